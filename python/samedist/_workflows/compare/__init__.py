"""`compare`: a panel of tests with one verdict."""

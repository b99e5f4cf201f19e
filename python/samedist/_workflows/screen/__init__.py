"""One test for each column of some tables, adjusted for their number."""

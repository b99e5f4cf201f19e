"""Results in plain words, for terminals, pages and plots."""

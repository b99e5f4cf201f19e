"""`contrasts`: which groups differ from which."""

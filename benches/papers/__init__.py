"""Every table of the four papers, computed through the public API."""

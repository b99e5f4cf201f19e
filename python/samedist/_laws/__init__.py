"""Analytic null laws, as natural logarithms of their tails. Nothing here loads scipy.stats."""

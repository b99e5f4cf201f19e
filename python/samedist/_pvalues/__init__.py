"""Null laws: the methods that turn an observed statistic into a p-value."""

"""Blumenthal's shortest-spacings test, for fixed samples and for streams."""

"""Null distributions and critical regions of rank tests, before there are any data."""

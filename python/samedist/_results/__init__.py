"""The result of a test, and how numbers are shown."""

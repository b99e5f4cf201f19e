"""The clients of the engine, which run many tests for one answer."""

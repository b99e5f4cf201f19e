"""Threads, progress, and work spread over a user's executor or Dask client. No statistics."""

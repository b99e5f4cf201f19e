"""Work spread over a user's executor or Dask client."""

from samedist._parallel.mapping import Crew, crew, ranges, slots

__all__ = ["Crew", "crew", "ranges", "slots"]

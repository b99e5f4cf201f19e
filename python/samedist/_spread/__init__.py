"""Work spread over a user's executor or Dask client."""

from samedist._spread.mapping import Crew, crew, ranges, slots, spread

__all__ = ["Crew", "crew", "ranges", "slots", "spread"]

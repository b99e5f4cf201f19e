//! The exact null law of an L-statistic of uniform order statistics.

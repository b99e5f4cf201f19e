"""From an observed statistic to its p-value: one file a method, and the choice among them."""

"""How large a difference is: effect sizes, tolerances, and the categories that moved."""

"""The command line."""

from samedist._cli.program import main

__all__ = ["main"]

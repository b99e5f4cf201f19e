"""Hooks for MkDocs."""

from typing import Any


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Show doctest's marker for an empty line of output as that empty line."""
    return markdown.replace("\n<BLANKLINE>\n", "\n\n")

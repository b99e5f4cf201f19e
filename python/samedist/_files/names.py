"""Names of columns, groups and sheets: matching them, and quoting them in messages."""

import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice

from samedist._text import printable

_LONGEST_QUOTE = 40
_LONGEST_LIST = 12


def tidy(name: str) -> str:
    """Return a name with composed accents and single spaces."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def key(name: str) -> str:
    """Return what is left of a name without its letter case, spacing and comment sign."""
    return tidy(name).casefold().lstrip("# ")


def matches(wanted: str, names: Sequence[str]) -> list[int]:
    """Return where `wanted` stands among `names`: exactly, or else in any letter case."""
    exact, loose = tidy(wanted), key(wanted)
    return [at for at, name in enumerate(names) if name == exact] or [
        at for at, name in enumerate(names) if key(name) == loose
    ]


def find(wanted: str, names: Sequence[str], what: str) -> int:
    """Return the position of the one name that is meant. Messages call it a `what`."""
    found = matches(wanted, names)
    if not found:
        raise ValueError(f"there is no {what} {quoted(wanted)}; the {what}s are {listed(names)}")
    if len(found) > 1:
        raise ValueError(f"{len(found)} {what}s are named {quoted(wanted)}; rename one of them")
    return found[0]


def split(lists: Iterable[str], names: Sequence[str]) -> list[str]:
    """Split lists of names at their commas, except for a name that holds a comma."""
    return [
        part for item in lists for part in ([item] if matches(item, names) else item.split(","))
    ]


def quoted(text: str) -> str:
    """Quote a cell or a name, short and safe for a terminal."""
    shortened = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."
    return f"'{printable(shortened)}'"


def listed(names: Sequence[str]) -> str:
    """Quote the first few names."""
    shown = ", ".join(map(quoted, islice(names, _LONGEST_LIST)))
    hidden = len(names) - _LONGEST_LIST
    return f"{shown} and {hidden:,} more" if hidden > 0 else shown


def counted(count: int, noun: str) -> str:
    """Return "1 row" or "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

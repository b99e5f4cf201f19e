"""Names of columns, groups and sheets: matching them, and quoting them in messages."""

import difflib
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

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
        near = _nearest(wanted, names)
        hint = f"did you mean {quoted(near)}? The" if near else "the"
        raise ValueError(f"there is no {what} {quoted(wanted)}; {hint} {what}s are {listed(names)}")
    if len(found) > 1:
        raise ValueError(f"{len(found)} {what}s are named {quoted(wanted)}; rename one of them")
    return found[0]


def _nearest(wanted: str, names: Sequence[str]) -> str | None:
    """Return a name that is spelled almost like `wanted`, or that contains it."""
    sought, by_key = key(wanted)[:_LONGEST_QUOTE], {key(name): name for name in names}
    near = difflib.get_close_matches(sought, by_key, n=1, cutoff=0.75)
    near += [name for name in by_key if len(sought) > 1 and sought in name]
    return by_key[near[0]] if near else None


def spans(names: Sequence[str]) -> dict[int, range]:
    """Return the columns under each name, if several names head several: "A,,B," or "A,A,B,B"."""
    starts = [
        at
        for at, name in enumerate(names)
        if name and not name.startswith("Unnamed: ") and (not at or name != names[at - 1])
    ]
    found = {start: range(start, end) for start, end in pairwise([*starts, len(names)])}
    found = {start: columns for start, columns in found.items() if len(columns) > 1}
    return found if len(found) > 1 else {}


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


def preamble(count: int, place: str, first: str) -> str:
    """Return the note about the rows above a table."""
    return f"skipped {counted(count, 'row')} above the table ({place}: {quoted(first.strip())})"


def counted(count: int, noun: str) -> str:
    """Return "1 row" or "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

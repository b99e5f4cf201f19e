"""Sentences on the categories that moved, or that some samples lack."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from samedist._summaries.values import listed, percents, quoted

Facts: TypeAlias = Mapping[str, Any]

_LONGEST_LABEL = 40


def short(text: str) -> str:
    """Cut a long label."""
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3]}..."


def label(text: str) -> str:
    """Write a category in a sentence."""
    return quoted(short(text))


def moves(facts: Facts, samples: Sequence[str], most: int) -> str:
    """Say how the shares of the first few categories differ. `samples` are ready for a sentence."""
    # Of two categories, one says it all.
    is_mirrored = facts["count"] == 2 and len(samples) == 2
    shown, sentences = facts["moved"][: 1 if is_mirrored else most], []
    for move in shown:
        share, other = percents(move["share"], move["other_share"])
        rest = samples[0] if len(samples) == 2 else "the others"
        sentences.append(
            f"{label(move['label'])} is {share} of {samples[move['sample']]}, against {other} "
            f"of {rest}."
        )
    if not is_mirrored and (more := facts["moved_count"] - len(shown)):
        sentences.append(f"{more:,} more share{' differs' if more == 1 else 's differ'} too.")
    return " ".join(sentences) or "No one category stands out beyond chance."


def absences(facts: Facts, samples: Sequence[str], most: int) -> str:
    """Say which categories the first sample lacks, and which it alone has."""
    new = f"New in {samples[1]}" if len(samples) == 2 else f"Not in {samples[0]}"
    sentences = []
    for kind, opening in (("new", new), ("gone", f"Only in {samples[0]}")):
        if named := list(map(label, facts[kind][:most])):
            more = facts[f"{kind}_count"] - len(named)
            sentences.append(f"{opening}: {listed(named + [f'{more:,} more'] * bool(more))}.")
    return " ".join(sentences)

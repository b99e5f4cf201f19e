"""A compact letter display: two groups share a letter unless they were found to differ."""

from string import ascii_letters

import numpy as np

from samedist._types import Booleans


def letters(differ: Booleans) -> list[str] | None:
    """Return each group's letters, given a symmetric matrix, or None if the alphabet is too short.

    A letter marks a set of groups among which no two differ. Each pair that still lacks a letter
    starts a new set, which then takes in every group that it can.
    """
    alike = ~differ | np.eye(len(differ), dtype=bool)
    shared = np.zeros(differ.shape, dtype=np.int64)
    sets: list[Booleans] = []
    while len(lacking := np.argwhere(alike & (shared == 0))):
        if len(sets) == 2 * len(ascii_letters):
            return None
        members = alike[lacking[0]].all(axis=0)
        for group in range(len(differ)):
            if members[group]:
                members &= alike[group]
        sets.append(members)
        shared += np.outer(members, members)
    # Later sets may have made an earlier one needless.
    for at in reversed(range(len(sets))):
        if (shared[pairs := np.outer(sets[at], sets[at])] > 1).all():
            shared -= pairs
            del sets[at]
    if len(sets) > len(ascii_letters):
        return None
    sets.sort(key=lambda members: np.flatnonzero(members).tolist())
    return [
        "".join(letter for letter, members in zip(ascii_letters, sets, strict=False) if members[at])
        for at in range(len(differ))
    ]

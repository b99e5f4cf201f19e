"""The arguments `counts` and `strata`, which say more about each observation."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from samedist._data.arrays import Observations, from_column, observations
from samedist._data.columns import is_column, read_column
from samedist._data.containers import native
from samedist._data.factors import label_keys
from samedist._data.frames import read_frame
from samedist._types import Sample
from samedist._warn import warn

#: One array a sample, with one element an observation.
Codes: TypeAlias = tuple[NDArray[np.uint32], ...]

MAX_OBSERVATIONS = 10**9


def read_counts(counts: Sequence[Sample] | None, lengths: Sequence[int]) -> Codes | None:
    """Return how many observations each value stands for."""
    if counts is None:
        return None
    checked = []
    for index, given in enumerate(_one_a_sample("counts", counts, lengths)):
        name = f"counts[{index}]"
        read = count_values(name, given)
        _check_shape(name, read.values.shape, lengths[index])
        if read.kind != "numbers":
            raise TypeError(f"{name} must hold whole numbers, not {read.kind}")
        if read.missing.any():
            raise ValueError(f"{name} holds a missing value (NaN)")
        try:
            values = read.values.astype(np.float64)
        except OverflowError:
            raise ValueError(f"{name} must add up to at most {MAX_OBSERVATIONS:,}") from None
        if (values < 0).any() or (values != np.floor(values)).any():
            raise ValueError(f"{name} must hold whole numbers that are not negative")
        if not 0 < values.sum() <= MAX_OBSERVATIONS:
            raise ValueError(
                f"{name} must add up to between 1 and {MAX_OBSERVATIONS:,}, not {values.sum():,.0f}"
            )
        checked.append(values.astype(np.uint32))
    return tuple(checked)


def read_strata(strata: Sequence[Sample] | None, lengths: Sequence[int]) -> Codes | None:
    """Return a number for each observation's stratum, whatever the strata are called."""
    if strata is None:
        return None
    numbers: dict[Any, int] = {}
    coded, listed = [], 0
    for index, given in enumerate(_one_a_sample("strata", strata, lengths)):
        name = f"strata[{index}]"
        labels, codes = label_keys(name, given)
        _check_shape(name, codes.shape, lengths[index])
        if None in labels:
            raise ValueError(f"{name} holds a missing value; every observation needs a stratum")
        known = [numbers.setdefault(label, len(numbers)) for label in labels]
        listed += len(labels)
        coded.append(np.array(known, dtype=np.uint32)[codes])
    if listed == len(numbers):
        warn("no stratum occurs in two samples, so nothing can be permuted and p = 1")
    return tuple(coded)


def count_values(name: str, given: Sample) -> Observations:
    """Read one array of counts. Categories stand for their labels, not for their positions."""
    given = native(name, given)
    if read_frame(name, given) or not is_column(given):
        return observations(name, given)
    return from_column(name, read_column(name, given).decoded())


def _one_a_sample(name: str, given: Any, lengths: Sequence[int]) -> Sequence[Sample]:
    if isinstance(given, str | bytes | Mapping) or not hasattr(given, "__len__"):
        raise TypeError(
            f"{name} must have one array for each sample, in a list, not {type(given).__name__}"
        )
    if len(given) != len(lengths):
        raise ValueError(
            f"{name} must have one array for each of the {len(lengths)} samples, not {len(given)}"
        )
    return list(given)


def _check_shape(name: str, shape: tuple[int, ...], length: int) -> None:
    if shape != (length,):
        raise ValueError(
            f"{name} must have one element for each of its sample's {length} observations, "
            f"but has shape {shape}"
        )

"""The arguments `counts` and `strata`, which say more about each observation."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from samedist._data.arrays import is_missing, observations
from samedist._data.interrupt import interruptibly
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
        read = observations(name, given)
        _check_shape(name, read.values.shape, lengths[index])
        if read.kind != "numbers":
            raise TypeError(f"{name} must hold whole numbers, not {read.kind}")
        if read.missing.any():
            raise ValueError(f"{name} holds a missing value (NaN)")
        values = read.values.astype(np.float64)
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
        labels, codes = distinct_labels(name, given)
        _check_shape(name, codes.shape, lengths[index])
        if any(map(is_missing, labels)):
            raise ValueError(f"{name} holds a missing value; every observation needs a stratum")
        known = [numbers.setdefault(label, len(numbers)) for label in labels]
        listed += len(labels)
        coded.append(np.array(known, dtype=np.uint32)[codes])
    if listed == len(numbers):
        warn("no stratum occurs in two samples, so nothing can be permuted and p = 1")
    return tuple(coded)


def distinct_labels(name: str, given: Sample) -> tuple[list[Any], NDArray[np.intp]]:
    """Return the distinct labels in order of appearance, and each element's index among them."""
    if isinstance(given, str | bytes) or not hasattr(given, "__len__"):
        raise TypeError(f"{name} must be a sequence or an array, not {type(given).__name__}")
    # A list is taken as it is: NumPy would turn 1 into "1" beside text.
    if not isinstance(given, list | tuple | np.ma.MaskedArray):
        array = np.asarray(given)
        if array.ndim != 1:
            raise ValueError(f"{name} must have one dimension, not {array.ndim}")
        if array.dtype.kind in "biuSU":
            labels, first, codes = interruptibly(
                lambda: np.unique(array, return_index=True, return_inverse=True), len(array)
            )
            order = np.argsort(first)
            return labels[order].tolist(), np.argsort(order)[codes]
    if array_like := getattr(given, "to_pylist", None) or getattr(given, "to_list", None):
        given = array_like()
    numbers: dict[Any, int] = {}
    try:
        listed = [numbers.setdefault(None if is_missing(x) else x, len(numbers)) for x in given]
    except TypeError:
        raise TypeError(f"{name} must hold labels such as numbers or text") from None
    return list(numbers), np.array(listed, dtype=np.intp)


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

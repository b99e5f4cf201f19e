"""The arguments that say more about each observation: counts, strata, clusters and weights."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from samedist._data.arrays import Observations, from_column, observations
from samedist._data.columns import is_column, read_column
from samedist._data.containers import native
from samedist._data.factors import label_keys
from samedist._data.frames import read_frame
from samedist._types import Floats, Sample
from samedist._warn import warn

#: One array a sample, with one element an observation.
Codes: TypeAlias = tuple[NDArray[np.uint32], ...]

MAX_OBSERVATIONS = 10**9

#: A few weights dominate if they take away more than this share of a sample's size, and its
#: variance rests on fewer than this many of them. Below both, the level is well above its nominal
#: value: it is 0.09 for 300 lognormal weights with σ = 1.
_DOMINATED_LOSS, _DOMINATING_WEIGHTS = 0.4, 50


def read_counts(counts: Sequence[Sample] | None, lengths: Sequence[int]) -> Codes | None:
    """Return how many observations each value stands for."""
    if counts is None:
        return None
    checked = []
    for index, given in enumerate(_one_a_sample("counts", counts, lengths)):
        name = f"counts[{index}]"
        values = _numbers(name, given, lengths[index], "whole numbers")
        if (values < 0).any() or (values != np.floor(values)).any():
            raise ValueError(f"{name} must hold whole numbers that are not negative")
        if not 0 < values.sum() <= MAX_OBSERVATIONS:
            raise ValueError(
                f"{name} must add up to between 1 and {MAX_OBSERVATIONS:,}, not {values.sum():,.0f}"
            )
        checked.append(values.astype(np.uint32))
    return tuple(checked)


def read_weights(
    weights: Sequence[Sample] | None, lengths: Sequence[int]
) -> tuple[Floats, ...] | None:
    """Return each observation's sampling weight, and warn if a few of them dominate."""
    if weights is None:
        return None
    checked = []
    for index, given in enumerate(_one_a_sample("weights", weights, lengths)):
        name = f"weights[{index}]"
        values = _numbers(name, given, lengths[index], "numbers")
        if (values < 0).any():
            raise ValueError(f"{name} holds a negative weight, {values.min():g}")
        if np.isinf(values).any():
            raise ValueError(f"{name} holds an infinite weight")
        if not values.any():
            raise ValueError(f"{name} holds only zeros, which leaves its sample empty")
        checked.append(values)
    if caution := dominance(checked):
        warn(caution)
    return tuple(checked)


def dominance(weights: Sequence[Floats]) -> str | None:
    """Say so if a few weights dominate one of the samples."""
    for index, given in enumerate(weights):
        scaled = given[given > 0] / given.max()
        squares = scaled * scaled
        effective, carrying = (part.sum() ** 2 / (part * part).sum() for part in (scaled, squares))
        if effective < (1 - _DOMINATED_LOSS) * len(scaled) and carrying < _DOMINATING_WEIGHTS:
            return (
                f"a few weights dominate sample {index + 1}: its {len(scaled):,} values count as "
                f"{effective:,.0f}, and the largest has {1 / scaled.sum():.1%} of the weight, so "
                "the p-value may be too small"
            )
    return None


def _numbers(name: str, given: Sample, length: int, wanted: str) -> Floats:
    read = count_values(name, given)
    _check_shape(name, read.values.shape, length)
    if read.kind != "numbers":
        raise TypeError(f"{name} must hold {wanted}, not {read.kind}")
    if read.missing.any():
        raise ValueError(f"{name} holds a missing value (NaN)")
    try:
        return np.asarray(read.values.astype(np.float64))
    except OverflowError:
        raise ValueError(f"{name} holds a number that is too large") from None


def read_strata(strata: Sequence[Sample] | None, lengths: Sequence[int]) -> Codes | None:
    """Return a number for each observation's stratum, whatever the strata are called."""
    if strata is None:
        return None
    codes, _, shared = _numbered("strata", "stratum", strata, lengths)
    if not shared:
        warn("no stratum occurs in two samples, so nothing can be permuted and p = 1")
    return codes


def read_clusters(
    clusters: Sequence[Sample] | None, lengths: Sequence[int], strata: Codes | None
) -> Codes | None:
    """Return a number for each observation's cluster, which lies in one sample and one stratum."""
    if clusters is None:
        return None
    codes, labels, shared = _numbered("clusters", "cluster", clusters, lengths)
    if shared:
        raise ValueError(
            f"the cluster {shared[0]!r} occurs in more than one sample. If it is one subject or "
            "site that has observations in several samples, it is a stratum: pass these labels as "
            "strata. If the samples only reuse labels, give each cluster its own"
        )
    if strata is not None:
        cluster, stratum = np.concatenate(codes), np.concatenate(strata)
        stratum_of = np.empty(len(labels), dtype=stratum.dtype)
        stratum_of[cluster] = stratum
        if len(split := cluster[stratum_of[cluster] != stratum]):
            raise ValueError(
                f"the cluster {labels[split[0]]!r} occurs in more than one stratum, but whole "
                "clusters are exchanged within strata; give each cluster its own label"
            )
    return codes


def _numbered(
    argument: str, singular: str, arrays: Sequence[Sample], lengths: Sequence[int]
) -> tuple[Codes, list[Any], list[Any]]:
    """Return each observation's number, the label of each number, and those that samples share."""
    numbers: dict[Any, int] = {}
    coded, shared = [], []
    for index, given in enumerate(_one_a_sample(argument, arrays, lengths)):
        name = f"{argument}[{index}]"
        labels, codes = label_keys(name, given)
        _check_shape(name, codes.shape, lengths[index])
        if None in labels:
            raise ValueError(f"{name} holds a missing value; every observation needs a {singular}")
        shared += [label for label in labels if label in numbers]
        known = [numbers.setdefault(label, len(numbers)) for label in labels]
        coded.append(np.array(known, dtype=np.uint32)[codes])
    return tuple(coded), list(numbers), shared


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

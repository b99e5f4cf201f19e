"""The values to contrast, as columns: from a frame, an array, a sparse matrix or an AnnData."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from samedist._data.arrays import fits_float
from samedist._data.frames import Frame, is_plain
from samedist._data.samples import Samples
from samedist._workflows.screen.columns import Columns
from samedist._workflows.screen.tables import Table, read_table


def is_annotated(data: Any) -> bool:
    """Say whether this is an AnnData, or has what is needed of one."""
    return all(hasattr(type(data), name) for name in ("obs", "var_names", "layers"))


def of_samples(samples: Samples, name: str) -> Columns:
    """Make one column of samples that are on one scale, by joining them."""
    values = np.concatenate(samples.arrays)
    table = Table(None, 1, len(values), values[np.newaxis])
    own = {0: replace(samples, names=(name,), arrays=(values,))}
    return Columns((name,), (table,), np.zeros((1, 1), np.int64), own, {})


def of_frame(
    frame: Frame, data: Any, chosen: Sequence[Any] | None, keys: Collection[Any]
) -> Columns:
    """Read the chosen columns, or else all but the `keys`, which hold the groups and the design."""
    if chosen is not None:
        data, keys = {label: frame.named("value", label) for label in chosen}, ()
    if not set(frame.labels) - set(keys):
        raise ValueError("data has no column to test")
    return _matched(read_table("data", data, 0), keys)


def of_matrix(matrix: Any, labels: Sequence[Any] | None = None) -> Columns:
    """Read an array or a sparse matrix, with one observation a row."""
    is_csr = getattr(matrix, "format", None) == "csr" and matrix.ndim == 2 and all(matrix.shape)
    if is_csr and is_plain(matrix.dtype) and fits_float(matrix.data):
        # The core turns rows into columns on all its threads, so they stay as they are here.
        table = Table(None, matrix.shape[1], matrix.shape[0], matrix.T)
    else:
        table = read_table("data", matrix, 0)
    # Names are put back afterwards, since those of an AnnData may repeat.
    columns = _matched(table, ())
    return columns if labels is None else replace(columns, names=tuple(map(str, labels)))


def annotated_matrix(data: Any, layer: Any, chosen: Sequence[Any] | None) -> tuple[Any, list[Any]]:
    """Return an AnnData's matrix, or its chosen columns, with their names."""
    if layer is not None and layer not in data.layers:
        known = ", ".join(repr(name) for name in data.layers if name is not None) or "none"
        raise ValueError(f"layer={layer!r} is not a layer of data, which has {known}")
    matrix, names = data.X if layer is None else data.layers[layer], list(data.var_names)
    if matrix is None:
        raise ValueError("data has no matrix X; name one of its layers with layer=")
    if hasattr(matrix, "to_memory"):  # A sparse matrix that is backed by a file.
        matrix = matrix.to_memory()
    if chosen is None:
        return matrix, names
    places = {name: place for place, name in enumerate(names)}
    for name in chosen:
        if name not in places:
            raise ValueError(f"value={name!r} is not among the var_names of data")
    if len(places) < len(names) and (repeated := [n for n in chosen if names.count(n) > 1]):
        raise ValueError(f"data has several columns called {repeated[0]!r}")
    matrix = matrix if hasattr(matrix, "tocsr") else np.asarray(matrix)
    return matrix[:, [places[name] for name in chosen]], list(chosen)


def _matched(table: Table, keys: Collection[Any]) -> Columns:
    columns = Columns.match([table], keys, None)
    reasons = {at: why.replace("table 1", "it") for at, why in columns.reasons.items()}
    return replace(columns, reasons=reasons)

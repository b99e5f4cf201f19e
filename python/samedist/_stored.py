"""The stored form of results, reports, designs and monitors.

Pickles name `restore` by this module's path, so neither may be renamed.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from importlib import import_module
from operator import attrgetter
from typing import Any, ClassVar, Self

import numpy as np


class Stored(ABC):
    """An object that is saved as versioned, strict JSON, and pickled and compared as that."""

    #: The class's public name under `samedist`, such as "gof.Design".
    _kind: ClassVar[str]
    _format_version: ClassVar[int] = 1

    @abstractmethod
    def _fields(self) -> Mapping[str, Any]:
        """Return what is stored, as anything that `to_json` takes."""

    @classmethod
    @abstractmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        """Rebuild the object from the JSON form of its fields."""

    def to_dict(self) -> dict[str, Any]:
        """Return the object as strict JSON data, with a ``format_version``.

        NaN is stored as ``None``, and the infinities as ``"inf"`` and ``"-inf"``.
        """
        header = {"kind": self._kind, "format_version": self._format_version}
        return header | {name: to_json(value) for name, value in self._fields().items()}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Rebuild an object from what `to_dict` returned, in this or any earlier release."""
        if not isinstance(data, Mapping):
            raise TypeError(f"data must be a mapping, not {type(data).__name__}")
        if data.get("kind") != cls._kind:
            raise ValueError(f"data is not a stored {cls._kind}: its kind is {data.get('kind')!r}")
        if data.get("format_version") not in range(1, cls._format_version + 1):
            raise ValueError(
                f"data has format_version {data.get('format_version')!r}, but this release of "
                f"samedist reads a {cls._kind} up to version {cls._format_version}"
            )
        try:
            return cls._from_fields(data)
        except KeyError as error:
            raise ValueError(f"data lacks the field {error} of a stored {cls._kind}") from None

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (self.to_dict(),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stored) and self.to_dict() == other.to_dict()


def restore(data: Mapping[str, Any]) -> Any:
    """Rebuild a pickled object."""
    return attrgetter(data["kind"])(import_module("samedist")).from_dict(data)


def to_json(value: Any) -> Any:
    """Convert arrays, tuples, mappings, stored objects and non-finite floats to strict JSON."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Stored):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def from_json(value: Any) -> Any:
    """Undo `to_json` for a number or an array. Not for users' text, which may be "inf"."""

    def numbers(item: Any) -> Any:
        if isinstance(item, list):
            return [numbers(element) for element in item]
        if item is None:
            return math.nan
        return float(item) if item in ("inf", "-inf") else item

    return np.array(numbers(value)) if isinstance(value, list) else numbers(value)

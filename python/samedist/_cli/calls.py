"""Tests and distributions as they are typed: `smirnov`, `norm(0, 1.5)` or `t(df=3)`.

The text is parsed, never evaluated.
"""

import contextlib
import difflib
import functools
import inspect
import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import samedist
from samedist._engine.registry import FUNCTIONS, TestLike, resolve
from samedist._files.names import quoted

_CALL = re.compile(r"\s*([A-Za-z][\w-]*)\s*(?:\(([^()]*)\))?\s*")
_OUTER_COMMA = re.compile(r",(?![^()]*\))")
_WORDS = {"true": True, "false": False, "none": None}
_ALIASES = {
    "normal": "norm",
    "gaussian": "norm",
    "exponential": "expon",
    "lognormal": "lognorm",
    "weibull": "weibull_min",
    "binomial": "binom",
}
#: Grané and Fortiana's alternatives to the uniform law.
_FAMILIES = ("bimodal", "compressed", "lehmann", "wedge")


class Call(NamedTuple):
    """A name and its arguments."""

    name: str
    arguments: list[Any]
    keywords: dict[str, Any]

    @classmethod
    def parse(cls, text: str, example: str) -> "Call":
        """Read "name" or "name(1, key=word)"."""
        if not (match := _CALL.fullmatch(text)):
            raise ValueError(f"cannot read {quoted(text)}; write a name, or a call like {example}")
        call = cls(match[1].lower().replace("-", "_"), [], {})
        for item in match[2].split(",") if match[2] and match[2].strip() else ():
            key, is_keyword, value = item.rpartition("=")
            if is_keyword:
                call.keywords[key.strip()] = _value(value)
            else:
                call.arguments.append(_value(value))
        return call


def _value(text: str) -> Any:
    text = text.strip().strip("'\"")
    for convert in (int, float, Fraction):
        with contextlib.suppress(ValueError, ZeroDivisionError):
            return convert(text)
    return _WORDS.get(text.lower(), text)


def known_tests() -> str:
    """List the library's tests, without their aliases."""
    return ", ".join(sorted({function.__name__ for function in FUNCTIONS.values()}))


def parse_tests(lists: Sequence[str], also: Sequence[str] = ()) -> dict[str, TestLike]:
    """Return the tests in comma-separated lists, by label. Names in `also` pass as they are."""
    found: dict[str, TestLike] = {}
    for text in (text.strip() for item in lists for text in _OUTER_COMMA.split(item)):
        name, arguments, keywords = Call.parse(text, "'score_test(scores=mood)'")
        if arguments:
            raise ValueError(f"{quoted(text)}: name each option, as in 'smirnov(alternative=less)'")
        if not keywords:
            found[name] = name if name in also else resolve(name).label
            continue
        function = resolve(name).function
        parameters = inspect.signature(function).parameters
        known = [key for key, item in parameters.items() if item.kind == item.KEYWORD_ONLY]
        for key in keywords.keys() - known:
            raise ValueError(f"{name} has no option {quoted(key)}; it has {', '.join(known)}")
        found[text] = functools.partial(function, **keywords)
    return found


def parse_distribution(text: str) -> Any:
    """Return a frozen SciPy distribution."""
    from scipy import stats

    name, arguments, keywords = Call.parse(text, "'norm(10, 0.5)'")
    known = {
        key: value
        for key, value in vars(stats).items()
        if isinstance(value, stats.rv_continuous | stats.rv_discrete)
    }
    family: Any = known.get(_ALIASES.get(name, name))
    if family is None and name not in _FAMILIES:
        close = difflib.get_close_matches(name, [*known, *_ALIASES, *_FAMILIES], n=1)
        hint = f"did you mean {close[0]}? " if close else ""
        raise ValueError(
            f"there is no distribution {quoted(name)}; {hint}use a name in scipy.stats"
        )
    for value in (*arguments, *keywords.values()):
        if not isinstance(value, int | float | Fraction) or not -1e300 < value < 1e300:
            raise ValueError(f"{quoted(text)}: the parameters must be finite numbers")
    arguments = list(map(_plain, arguments))
    keywords = {key: _plain(value) for key, value in keywords.items()}
    if family is None:
        return getattr(samedist.gof, name)(*arguments, **keywords)
    place = "loc=0, scale=1" if isinstance(family, stats.rv_continuous) else "loc=0"
    signature = f"{family.name}({', '.join(filter(None, (family.shapes, place)))})"
    try:
        frozen = family(*arguments, **keywords)
    except TypeError:
        raise ValueError(f"{quoted(text)}: the parameters are {signature}") from None
    if math.isnan(frozen.support()[0]):
        raise ValueError(f"{quoted(text)}: a parameter of {signature} is out of its range")
    return frozen


def _plain(number: int | float | Fraction) -> int | float:
    """Return a number that NumPy can hold."""
    return number if isinstance(number, int) and abs(number) < 2**53 else float(number)

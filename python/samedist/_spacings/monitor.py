"""The sequential shortest-spacings test."""

import math
import sys
import threading
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, ClassVar, Literal, Self

import numpy as np

from samedist._core import spacings as core
from samedist._data import checks
from samedist._engine.logarithms import format_pvalue, from_log
from samedist._parallel.runtime import resolve_seed, seed_word
from samedist._spacings.options import RULES, Rule, exact_p0, exact_theta
from samedist._spacings.scale import Scale, read_piece
from samedist._stored import Stored, from_json
from samedist._types import Floats, Sample, Seed


class SpacingsMonitor(Stored):
    """A test of two streams that may be checked after every observation.

    The null hypothesis is that all observations of both streams are independent and have one
    distribution. If so, the probability that the monitor *ever* rejects is at most `alpha`.

    Step i waits for floor(i θ) X's and i + 1 Y's, and scores δ_i = 1 if the last Y lands in the
    region of `spacings`, which has probability H_i. The e-value is the mean, over ρ = 1.1, 1.2,
    1.5, 2, 3 and 5, of Π ρ^δ_i / (1 + (ρ - 1) H_i). The monitor rejects once it reaches
    1 / `alpha`.

    Parameters
    ----------
    alpha : float
        The bound on the probability of a false alarm.
    theta : float or Fraction
        The number of X's used for each Y, from 0.001 to 1,000. Set it to the ratio of the streams'
        rates: the surplus of the faster stream waits unused.
    p0 : float or Fraction
        The region's share of the weight.
    rule : {"exact", "paper"}
        As in `spacings`. H_i is `p0` under the exact rule. The bound holds under both.
    rng : int, numpy.random.Generator or None
        The seed of the order within ties and of the exact rule's lots.

    Raises
    ------
    ValueError
        If `alpha` or `p0` is not strictly between 0 and 1, `theta` is out of range, or `rule` is
        unknown.
    TypeError
        If `alpha`, `theta` or `p0` is not a number.

    See Also
    --------
    spacings : The same test for samples that are complete.

    Notes
    -----
    The state depends on the two sequences alone, not on how they were cut into calls. Each
    observation costs O(log N) time and is kept, also in `to_dict` and in a pickle. Threads may
    share a monitor.

    Feed the observations in the order in which they arose: sorted data are not independent.
    Ties are broken at random. As long as all values are equal, the steps wait and the p-value is 1.

    References
    ----------
    S. Blumenthal (1967). Limit theorems for functions of shortest two-sample spacings and a related
    test.

    Examples
    --------
    >>> import numpy as np, samedist as sd
    >>> rng = np.random.default_rng(1)
    >>> monitor = sd.SpacingsMonitor(alpha=0.01)
    >>> while not monitor.rejected:
    ...     _ = monitor.update(rng.normal(size=30), rng.normal(scale=0.4, size=10))
    >>> print(monitor)
    spacings monitor: 73 hits in 109 steps, p = 0.00647 (rejected at step 105; alpha 0.01)

    The second stream is the narrower, and the monitor finds the difference at its 105th step. The
    p-value is valid although it was checked after every update.
    """

    _kind: ClassVar[str] = "SpacingsMonitor"

    def __init__(
        self,
        *,
        alpha: float = 0.05,
        theta: float | Fraction = 3,
        p0: float | Fraction = 0.5,
        rule: Rule = "exact",
        rng: Seed = 0,
    ) -> None:
        self._alpha = checks.probability("alpha", alpha)
        self._theta = exact_theta(theta)
        self._p0 = exact_p0(p0)
        self._rule = checks.choice("rule", rule, RULES)
        self._seed = resolve_seed(rng)
        self._scale: Scale | None = None
        self._lock = threading.RLock()
        ratios = self._theta.as_integer_ratio(), self._p0.as_integer_ratio()
        self._core = core.Monitor(self._alpha, *ratios, self._rule, seed_word(self._seed))

    def update(
        self,
        x_new: Sample = (),
        y_new: Sample = (),
        *,
        nan_policy: Literal["raise", "omit"] = "raise",
    ) -> Self:
        """Add observations to either stream or both, and return the monitor.

        Bad input leaves the monitor as it was. After Ctrl-C it holds all of the call's
        observations or none, as `sizes` shows, and remains usable.

        Parameters
        ----------
        x_new, y_new : scalar or array_like
            Numbers, dates or ordered categories, in order of arrival.
        nan_policy : {"raise", "omit"}
            What to do with NaN, nulls and masked values.
        """
        omit = checks.choice("nan_policy", nan_policy, ("raise", "omit")) == "omit"
        pieces = {"x_new": x_new, "y_new": y_new}
        read = {name: read_piece(name, piece, omit) for name, piece in pieces.items()}
        with self._lock:
            scale = self._scale
            for name, (own, _) in read.items():
                scale = scale or own
                if own and own != scale:
                    raise TypeError(f"{name} holds {own}, but the other observations are {scale}")
            self._scale = scale
            self._core.receive([pairs for _, pairs in read.values()])
            self._core.catch_up()
        return self

    @property
    def evalue(self) -> float:
        """The evidence now, which can fall as well as rise. It stays within the normal floats."""
        log_evalue = self._evidence().log_evalue
        if log_evalue >= math.log(sys.float_info.max):
            return sys.float_info.max
        return max(math.exp(log_evalue), sys.float_info.min)

    @property
    def log10_evalue(self) -> float:
        """The e-value's decimal logarithm, which neither overflows nor underflows."""
        return self._evidence().log_evalue / math.log(10)

    @property
    def pvalue(self) -> float:
        """One over the largest e-value so far: valid whenever it is read, and it never rises."""
        return float(from_log(-self._evidence().log_peak)[0])

    @property
    def log10_pvalue(self) -> float:
        """The p-value's decimal logarithm, which does not underflow."""
        return 0.0 - self._evidence().log_peak / math.log(10)

    @property
    def rejected(self) -> bool:
        """Whether the e-value has reached 1 / `alpha` at any step. A rejection is final."""
        return self.rejected_at is not None

    @property
    def rejected_at(self) -> int | None:
        """The step at which the monitor rejected, or None."""
        return self._evidence().rejected_at

    @property
    def steps(self) -> int:
        """The number of Y's scored."""
        return self._evidence().steps

    @property
    def statistic(self) -> int:
        """D, the number of steps at which the Y landed in the region."""
        return self._evidence().hits

    @property
    def sizes(self) -> tuple[int, int]:
        """The numbers of X's and Y's received, with those that still wait for their step."""
        with self._lock:
            return self._core.sizes()

    @property
    def alpha(self) -> float:
        """The bound on the probability of a false alarm."""
        return self._alpha

    @property
    def theta(self) -> Fraction:
        """The number of X's used for each Y."""
        return self._theta

    @property
    def p0(self) -> Fraction:
        """The region's share of the weight."""
        return self._p0

    @property
    def rule(self) -> Rule:
        """How the region is cut off among equally heavy intervals."""
        return self._rule

    @property
    def seed(self) -> int:
        """Given back as ``rng``, it replays the monitor."""
        return self._seed

    def __repr__(self) -> str:
        shown = ("steps", "evalue", "pvalue", "rejected")
        return f"SpacingsMonitor({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __str__(self) -> str:
        with self._lock:
            verdict = f"rejected at step {self.rejected_at}" if self.rejected else "not rejected"
            return (
                f"spacings monitor: {self.statistic} hits in {self.steps} steps, "
                f"p = {format_pvalue(self.log10_pvalue)} ({verdict}; alpha {self.alpha:g})"
            )

    def _evidence(self) -> core.Evidence:
        # Ctrl-C may have left steps untaken.
        with self._lock:
            return self._core.catch_up()

    def _fields(self) -> Mapping[str, Any]:
        with self._lock:
            x, y = map(_stored_stream, self._core.received())
            return {
                "alpha": self.alpha,
                "theta": str(self.theta),
                "p0": str(self.p0),
                "rule": self.rule,
                "seed": self.seed,
                **{name: getattr(self, name) for name in _OUTCOME},
                "scale": self._scale and self._scale._asdict(),
                "x": x,
                "y": y,
            }

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        theta, p0 = Fraction(fields["theta"]), Fraction(fields["p0"])
        monitor = cls(
            alpha=fields["alpha"], theta=theta, p0=p0, rule=fields["rule"], rng=fields["seed"]
        )
        if scale := fields["scale"]:
            monitor._scale = Scale(scale["kind"], tuple(scale["categories"]))
        # The random draws are pinned, so replaying the streams rebuilds the state.
        monitor._core.receive([_restored_stream(fields[name]) for name in ("x", "y")])
        if (monitor.steps, monitor.statistic) != (fields["steps"], fields["statistic"]):
            raise ValueError("data is damaged: its observations do not give its statistic")
        return monitor


#: Stored for those who read the JSON; the observations determine them.
_OUTCOME = ("steps", "statistic", "log10_evalue", "pvalue", "log10_pvalue", "rejected_at")


def _stored_stream(pairs: Floats) -> dict[str, Floats | None]:
    nearest, remainders = pairs.reshape(-1, 2).T
    return {"values": nearest, "remainders": remainders if remainders.any() else None}


def _restored_stream(stream: Mapping[str, Any]) -> Floats:
    pairs = np.zeros((len(stream["values"]), 2))
    pairs[:, 0] = from_json(stream["values"])
    pairs[:, 1] = stream["remainders"] or 0.0
    return pairs

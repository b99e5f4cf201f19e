"""What `compare` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from samedist._data.export import data_frame
from samedist._engine.logarithms import format_pvalue
from samedist._engine.record import Plotted
from samedist._engine.result import Result
from samedist._stored import from_json
from samedist._workflows.compare.effects import VALUE_FIELDS
from samedist._workflows.compare.findings import VALUE_FACTS
from samedist._workflows.effects.shares import stored_facts
from samedist._workflows.effects.sizes import EffectSizes
from samedist._workflows.effects.tolerance import verdicts


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Report(Plotted):
    """The outcome of `compare`. Print it for a summary in plain words.

    Attributes
    ----------
    pvalue, log10_pvalue : float
        The p-value of the whole panel. It needs no further correction.
    upper_bound : bool
        True if no resample reached the data, so that the p-value is only an upper bound.
    alpha : float
        The level of the verdict.
    differ : bool
        Whether ``verdict == "different"``. Without a tolerance, that is ``pvalue <= alpha``.
    verdict : str
        "different", "undecided" or, only with a tolerance, "equivalent".
    tolerance : float or None
    distance : mapping or None
        With a tolerance, the ``estimate`` of the largest distance between two samples; its limits
        ``low`` and ``high``, each with the confidence 1 − alpha; and ``pvalue_different`` and
        ``pvalue_equivalent``, which decide the verdict. `pvalue` still tests for any difference,
        and the fields that describe one are filled if either shows it.
    effect_sizes : EffectSizes or None
        `focus` against the others pooled, with the confidence 1 − alpha, or 1 − alpha/k for k > 2
        samples. None for unordered categories, and with any design keyword but `counts`.
    categories : mapping or None
        For unordered categories, their ``count``, those that ``moved``, and those that are ``new``
        or ``gone`` since the first sample. It takes the place of `differences`, `standouts` and
        `findings`. Each of the `effects` is then only the ``gap``, a total variation distance, and
        `curves` has only the ``labels`` and the ``cdf`` of a few categories.
    names : tuple of str
    sizes : tuple of int
    results : mapping of str to Result
        Each test's own result, by label.
    adjusted : mapping of str to float
        Each test's p-value, adjusted for the whole panel. The least of them is `pvalue`.
    weights : mapping of str to float
        Each test's share of the level. They add up to 1.
    n_resamples : int
        The number of resamples that the tests shared, or 0 if every labelling was counted.
    seed : int
    least_pvalue : float
        No exact p-value of the panel could be lower, whichever of the values each sample had.
    differences : tuple of str
        Some of "location", "spread" and "shape", the clearest first. Empty unless `differ`.
        Rates and zeros count as location, and tails and spikes as shape.
    standouts : tuple of str
        Of more than two samples that differ, each that stands out, the clearest first.
    findings : mapping of str to mapping
        The facts behind the summary, for the first six `standouts` against the samples that do
        not stand out. If none or most do, they are for `focus` against all the others. Each has
        the ``ways`` in which the sample differs, the ``ranges`` of values where it does, the
        ``percentiles`` that moved, and its ``widest`` gap. Empty unless `differ`. The manual's
        page on `compare` lists their fields.
    notes : tuple of str
        Cautions about the data or their design.
    source : mapping
        What was compared: the ``value`` and ``by`` columns, the number ``missing`` from each
        sample and of ``ungrouped`` rows, the ``kind`` of the values, their ``form`` and time
        ``zone``, the ``design``, and whether the findings are of values ``rounded`` to single
        precision. ``==`` ignores it.
    focus : str
        The sample furthest from the others; of two samples, the first.
    effects : mapping of str to mapping
        For each sample, its ``median``, ``lower_quartile`` and ``upper_quartile``, and how it
        compares with the others pooled: the ``shift`` of its median; its ``superiority``, the
        chance that one of its values is the larger; the ``spread_ratio`` of interquartile ranges
        (of mean deviations, if a range is 0); and the largest ``gap`` between the distribution
        functions, which is at ``gap_at``, where its own is ``share_below``. Dates and categories
        appear as text, and their spread is measured in ranks. All respect weights and strata: with
        strata or pairs, ``shift`` and ``superiority`` compare values of the same stratum.
    curves : mapping
        What the plots show: several hundred of the pooled ``values`` at most, each sample's ``cdf``
        there, and for each sample the half-width of a ``band``. If the samples share a
        distribution, all their gaps to the rest stay within the bands with probability about
        1 − alpha. ``shift`` holds each sample's percentiles 1 to 99 less those of the rest, then a
        lower and an upper limit. The ``scale`` of the values is "numbers", "dates" (days since
        1970), "seconds" or "order" (positions); all but numbers have text ``labels``. ``points``
        has the sample and the value of each observation of small samples. With strata or weights,
        ``weighted`` has each sample's cdf and the rest's as they were compared; with pairs,
        ``paired`` has percentiles 1 to 99 of the differences.
    """

    _kind: ClassVar[str] = "Report"
    #: Version 2 holds results of version 2, and added the fields that have defaults.
    _format_version: ClassVar[int] = 2

    pvalue: float
    log10_pvalue: float
    upper_bound: bool
    alpha: float
    names: tuple[str, ...]
    sizes: tuple[int, ...]
    results: Mapping[str, Result]
    adjusted: Mapping[str, float]
    weights: Mapping[str, float]
    n_resamples: int
    seed: int
    differences: tuple[str, ...]
    focus: str
    effects: Mapping[str, Mapping[str, Any]]
    curves: Mapping[str, Any]
    least_pvalue: float = 0.0
    standouts: tuple[str, ...] = ()
    findings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    source: Mapping[str, Any] = field(default_factory=dict)
    tolerance: float | None = None
    distance: Mapping[str, float] | None = None
    effect_sizes: EffectSizes | None = None
    categories: Mapping[str, Any] | None = None

    @property
    def verdict(self) -> str:
        """The verdict: "different", "undecided" or, only with a `tolerance`, "equivalent"."""
        if self.distance is None:
            return str(verdicts(self.pvalue, 1.0, self.alpha))
        pvalues = self.distance["pvalue_different"], self.distance["pvalue_equivalent"]
        return str(verdicts(*pvalues, self.alpha))

    @property
    def differ(self) -> bool:
        """Whether a difference is shown at the level `alpha`, and to exceed any `tolerance`."""
        return self.verdict == "different"

    def to_frame(self, backend: str | None = None) -> Any:
        """Return a data frame with one row a test.

        `backend` is "pandas", "polars" or "pyarrow"; the default is the first that is installed.
        """
        results = self.results.values()
        own = ("statistic", "pvalue", "log10_pvalue", "method")
        columns = {name: [getattr(result, name) for result in results] for name in own}
        panel = {"adjusted": list(self.adjusted.values()), "weight": list(self.weights.values())}
        return data_frame({"test": list(self.results), **columns, **panel}, backend)

    def __eq__(self, other: object) -> bool:
        """Equal values give equal reports, whatever table they came in."""
        unread = {"source": None}
        return isinstance(other, Report) and self.to_dict() | unread == other.to_dict() | unread

    def __repr__(self) -> str:
        pvalue = format_pvalue(self.log10_pvalue)
        return f"Report(pvalue={pvalue}, differ={self.differ}, names={self.names!r})"

    def _fields(self) -> Mapping[str, Any]:
        return {**super()._fields(), "differ": self.differ, "verdict": self.verdict}

    @classmethod
    def _from_fields(cls, fields: Mapping[str, Any]) -> Self:
        labels = fields["curves"]["labels"]
        text = ("kind", *((*VALUE_FIELDS, *VALUE_FACTS) if labels else ()))

        def facts(stored: Any) -> Any:
            if isinstance(stored, Mapping):
                return {key: item if key in text else facts(item) for key, item in stored.items()}
            return tuple(map(facts, stored)) if isinstance(stored, list) else from_json(stored)

        curves = {
            name: item if name in ("scale", "labels") else from_json(item)
            for name, item in fields["curves"].items()
        }
        source, sizes = fields.get("source", {}).items(), fields.get("effect_sizes")
        plain = ("pvalue", "log10_pvalue", "upper_bound", "alpha", "n_resamples", "seed", "focus")
        return cls(
            names=tuple(fields["names"]),
            sizes=tuple(fields["sizes"]),
            differences=tuple(fields["differences"]),
            results={label: Result.from_dict(data) for label, data in fields["results"].items()},
            adjusted=dict(fields["adjusted"]),
            weights=dict(fields["weights"]),
            effects={name: facts(own) for name, own in fields["effects"].items()},
            least_pvalue=fields.get("least_pvalue", 0.0),
            standouts=tuple(fields.get("standouts", ())),
            findings={name: facts(own) for name, own in fields.get("findings", {}).items()},
            notes=tuple(fields.get("notes", ())),
            source={key: tuple(item) if isinstance(item, list) else item for key, item in source},
            tolerance=fields.get("tolerance"),
            distance=fields.get("distance") and dict(fields["distance"]),
            effect_sizes=sizes and EffectSizes.from_dict(sizes),
            categories=stored_facts(fields.get("categories")),
            curves=curves | {"labels": labels and tuple(labels)},
            **{name: fields[name] for name in plain},
        )


def shows_difference(report: Report) -> bool:
    """Say whether the samples are shown to differ at all, even if within a tolerance."""
    return report.pvalue <= report.alpha or report.differ


def is_inconclusive(report: Report) -> bool:
    """Say whether no resample reached the data, and more of them might yet show a difference."""
    if report.tolerance is not None:  # Its verdict takes no resamples.
        return False
    lowest = (min(own.pvalue_interval or [own.pvalue]) for own in report.results.values())
    return report.upper_bound and not report.differ and min(lowest) <= report.alpha

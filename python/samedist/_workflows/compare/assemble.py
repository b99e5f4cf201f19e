"""From cleaned samples to a report: the panel's verdict, and then the description."""

from typing import Any

from samedist._data.batch import Batch
from samedist._data.samples import Samples
from samedist._engine.problem import Data, Problem
from samedist._engine.settings import Settings
from samedist._pvalues.permutation import warn_if_out_of_reach
from samedist._workflows.compare.amounts import against_tolerance, sizes_of_focus
from samedist._workflows.compare.categories import checked_labels, describe_labels
from samedist._workflows.compare.description import describe
from samedist._workflows.compare.outcomes import run_apart, run_panel
from samedist._workflows.compare.panel import choose_panel
from samedist._workflows.compare.report import Report, is_inconclusive
from samedist._workflows.effects.tolerance import Margin


def assemble(
    samples: Samples, tests: Any, alpha: float, settings: Settings, margin: Margin | None = None
) -> Report:
    """Run the panel on the samples, and describe them."""
    if are_labels := samples.kind == "categories":
        samples = checked_labels(samples, tests, settings)
        tests = "chi_square" if tests is None else tests
    batch = Batch.of(samples.arrays, samples.names, 0, settings.nan_policy)
    problem = Problem(Data.of(batch.rows, settings), settings.runtime)
    panel = choose_panel(tests, samples, problem)
    if are_labels:
        run = run_apart(panel, samples, settings)
    else:
        run = run_panel(panel, samples, problem, alpha, settings, is_default=tests is None)
    best = min(run.outcomes.values(), key=lambda outcome: outcome.log10_adjusted)
    judged = against_tolerance(samples, problem, margin)
    differ = best.adjusted <= alpha or bool(
        judged and judged["distance"]["pvalue_different"] <= alpha
    )
    if are_labels:
        described = describe_labels(samples, problem, alpha, differ, settings)
    else:
        described = describe(samples, problem, alpha, differ, run.band, settings.seed)
    total_weight = sum(member.weight for member in panel)
    report = Report(
        pvalue=best.adjusted,
        log10_pvalue=best.log10_adjusted,
        upper_bound=best.upper_bound,
        alpha=alpha,
        names=samples.names,
        sizes=tuple(problem.sizes[0].tolist()),
        results={label: outcome.result for label, outcome in run.outcomes.items()},
        adjusted={label: outcome.adjusted for label, outcome in run.outcomes.items()},
        weights={test.label: weight / total_weight for test, weight in panel},
        n_resamples=run.n_resamples,
        seed=settings.rng,
        least_pvalue=run.least_pvalue,
        effect_sizes=sizes_of_focus(samples, problem, described["focus"], alpha),
        **judged,
        **described,
    )
    if is_inconclusive(report):
        warn_if_out_of_reach(alpha, run.n_resamples)
    return report

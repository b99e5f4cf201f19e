"""From cleaned samples to a report: the panel's verdict, and then the description."""

from typing import Any

from samedist._data.batch import Batch
from samedist._data.samples import Samples
from samedist._engine.problem import Data, Problem
from samedist._engine.settings import Settings
from samedist._pvalues.permutation import warn_if_out_of_reach
from samedist._workflows.compare.description import describe
from samedist._workflows.compare.outcomes import run_panel
from samedist._workflows.compare.panel import choose_panel
from samedist._workflows.compare.report import Report, is_inconclusive


def assemble(samples: Samples, tests: Any, alpha: float, settings: Settings) -> Report:
    """Run the panel on the samples, and describe them."""
    batch = Batch.of(samples.arrays, samples.names, 0, settings.nan_policy)
    problem = Problem(Data.of(batch.rows, settings), settings.runtime)
    panel = choose_panel(tests, samples, problem)
    run = run_panel(panel, samples, problem, alpha, settings, is_default=tests is None)
    best = min(run.outcomes.values(), key=lambda outcome: outcome.log10_adjusted)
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
        **describe(samples, problem, alpha, best.adjusted <= alpha, run.band, settings.seed),
    )
    if is_inconclusive(report):
        warn_if_out_of_reach(alpha, run.n_resamples)
    return report

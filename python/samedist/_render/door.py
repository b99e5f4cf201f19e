"""The one way from a result to its text, its page and its figure."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from samedist._engine.record import Shown
from samedist._render import layout, views
from samedist._render.contrasts import view as contrasts_view
from samedist._render.effects import view as effects_view
from samedist._summaries import contrasts, effects, power, report, result, screening

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Rendering(NamedTuple):
    text: Callable[[Any], str]
    view: Callable[[Any], layout.View]
    #: The function of `samedist.plots` that draws it, by name, since that module loads Matplotlib.
    plot: str = ""


#: By the kind under which each result is stored.
_RENDERINGS = {
    "Result": _Rendering(result.summary, views.result_view),
    "Report": _Rendering(report.summary, views.report_view),
    "Contrasts": _Rendering(contrasts.summary, contrasts_view, "contrasts"),
    "EffectSizes": _Rendering(effects.summary, effects_view),
    "Screening": _Rendering(screening.summary, views.screening_view, "screening"),
    "PowerStudy": _Rendering(power.summary, views.power_view, "power"),
    "SampleSize": _Rendering(power.size_summary, views.sample_size_view, "power"),
    "NullDistribution": _Rendering(repr, views.null_view, "null_distribution"),
}


def text_of(shown: Shown) -> str:
    """Return what `print` shows."""
    return _RENDERINGS[shown._kind].text(shown)


def page_of(shown: Shown, title: str | None, account: Sequence[str] = ()) -> str:
    """Return a self-contained HTML page. An `account` of the files says what was read."""
    view = _RENDERINGS[shown._kind].view(shown)
    return layout.page(replace(view, account=account or view.account), title)


def fragment_of(shown: Shown) -> str:
    """Return the HTML that a notebook shows."""
    return layout.fragment(_RENDERINGS[shown._kind].view(shown))


def figure_of(shown: Any, *arguments: Any) -> "Figure":
    """Draw the result, and return the figure. A report has several plots in one."""
    from samedist import plots
    from samedist.plots import _canvas, _overview

    if name := _RENDERINGS[shown._kind].plot:
        return _canvas.figure_of(getattr(plots, name)(shown, *arguments))
    return _overview.overview(shown)

"""What a page says about effect sizes."""

from samedist._render.layout import Table, View
from samedist._summaries import effects
from samedist._workflows.effects.sizes import EffectSizes


def view(sizes: EffectSizes) -> View:
    """Describe what `effect_sizes` returned."""
    return View(
        title="Effect sizes",
        verdict=effects.heading(sizes),
        tables=[Table("Effects", effects.rows(sizes), effects.ALIGN)],
        note="Shifts are x less y. Superiority is the chance that a value of x exceeds one of y, "
        "with a tie counting a half. The gap is between the two distribution functions.",
    )

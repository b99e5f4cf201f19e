from . import approximation as approximation
from . import contrasts as contrasts
from . import effects as effects
from . import engine as engine
from . import exact as exact
from . import gof as gof
from . import kernel as kernel
from . import screen as screen
from . import simulation as simulation
from . import spacings as spacings
from . import tables as tables
from . import tail as tail

__all__ = [
    "__version__",
    "approximation",
    "contrasts",
    "effects",
    "engine",
    "exact",
    "gof",
    "instruction_set",
    "kernel",
    "screen",
    "simulation",
    "spacings",
    "tables",
    "tail",
]
__version__: str

def instruction_set() -> str: ...

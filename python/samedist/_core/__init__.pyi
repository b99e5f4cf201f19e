from . import engine as engine
from . import gof as gof
from . import spacings as spacings
from . import tables as tables

__all__ = [
    "__version__",
    "engine",
    "gof",
    "instruction_set",
    "spacings",
    "tables",
]
__version__: str

def instruction_set() -> str: ...

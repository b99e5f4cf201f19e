from . import gof as gof
from . import spacings as spacings

__all__ = ["__version__", "gof", "instruction_set", "spacings"]
__version__: str

def instruction_set() -> str: ...

"""Time samedist beside its peers, and print the ratios as Markdown tables.

Usage: python benches/speed [MODULE ...]
"""

import importlib
import os
import platform
import sys
from pathlib import Path

import numpy as np
import scipy
from harness import Row

import samedist

_SECONDS = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"))


def amount(value: float, unit: str) -> str:
    if unit == "s":
        scale, unit = next((step for step in _SECONDS if value >= step[0]), _SECONDS[-1])
        value /= scale
    return f"{digits(value)} {unit}"


def digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def line(row: Row) -> str:
    target, met = "", True
    if row.at_least is not None:
        target, met = f"≥ {row.at_least:,g}", row.ratio >= row.at_least
    elif row.at_most is not None:
        target, met = f"≤ {row.at_most:,g}", row.ratio <= row.at_most
    measured = f"{amount(row.numerator, row.unit)} / {amount(row.denominator, row.unit)}"
    return (
        f"| {row.label} | {measured} | {digits(row.ratio)} | {target}{'' if met else ', missed'} |"
    )


def main() -> None:
    known = sorted({path.stem for path in Path(__file__).parent.glob("[a-z]*.py")} - {"harness"})
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"no benchmark called {', '.join(unknown)}; choose from {', '.join(known)}")
    print(
        f"samedist {samedist.__version__} ({samedist.instruction_set()}, {os.cpu_count()} CPUs), "
        f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
    )
    for name in sys.argv[1:] or known:
        module = importlib.import_module(name)
        print(f"\n## {module.__doc__.splitlines()[0].rstrip('.')}\n")
        print("| Comparison | Measured | Ratio | Target |\n|---|--:|--:|---|")
        for row in module.rows():
            print(line(row), flush=True)


main()

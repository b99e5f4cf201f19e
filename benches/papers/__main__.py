"""Reproduce the tables of the four papers: ``python -m benches.papers [--quick] [PAPER ...]``.

Each cell is printed beside our value, and beside that of a separate program where there is one.
The papers have errors, so the exit status is 1 only if we disagree with that program.
"""

import argparse
import itertools
import sys
import time
from collections.abc import Sequence

from benches.papers import blumenthal, grane, lemeshko, melas
from benches.papers.cells import Cell

PAPERS = {"lemeshko": lemeshko, "melas": melas, "grane": grane, "blumenthal": blumenthal}
QUICK_EFFORT = 0.05


def line(cell: Cell) -> str:
    verdict = "agrees" if cell.ours.agrees(cell.printed) else "DIFFERS"
    error = f"± {cell.ours.error:.2g}" if cell.ours.error else ""
    text = f"  {cell.label:42} {cell.printed.number:10.6g} {cell.ours.number:12.6g}"
    text += f" {error:10} {verdict:8}"
    if cell.recomputed:
        verdict = "agrees" if cell.ours.agrees(cell.recomputed) else "DIFFERS"
        text += f" {cell.recomputed.number:11.6g} {verdict}"
    return text.rstrip()


def agreement(cells: Sequence[Cell], column: str) -> tuple[int, int]:
    """Return how many cells agree with a column, and how many it has."""
    verdicts = [cell.ours.agrees(other) for cell in cells if (other := getattr(cell, column))]
    return sum(verdicts), len(verdicts)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benches.papers", description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"of {', '.join(PAPERS)}")
    parser.add_argument("--quick", action="store_true", help="run a twentieth of the simulations")
    arguments = parser.parse_args()
    for unknown in set(arguments.papers) - PAPERS.keys():
        parser.error(f"there is no paper {unknown!r}; choose from {', '.join(PAPERS)}")

    summary, failures = [], 0
    for name in arguments.papers or PAPERS:
        cells = PAPERS[name].cells(QUICK_EFFORT if arguments.quick else 1.0)
        for table, group in itertools.groupby(cells, lambda cell: cell.table):
            found = list(group)
            heading = f"{name.title()}, {table}"
            print(f"\n{heading:44} {'printed':>10} {'ours':>12} {'recomputed':>31}")
            print("\n".join(map(line, found)), flush=True)
            printed, (agreeing, total) = agreement(found, "printed"), agreement(found, "recomputed")
            recomputed = f"{agreeing:4} of {total:3}" if total else ""
            summary.append(f"{heading:28} {printed[0]:4} of {printed[1]:3}  {recomputed}".rstrip())
            failures += total - agreeing
    print(f"\n{'Cells that agree with':28} {'the paper':>11}  {'recomputed':>11}")
    print("\n".join(summary))
    print(f"\nCPU time: {time.process_time():.0f} s")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())

"""Coverage-guided fuzzing of the reader: `python tests/files/fuzz.py -max_total_time=60`.

It needs `pip install atheris`. pytest runs the same check on generated files.
"""

import opcode

import numpy as np

from samedist._files.inputs import Selection
from samedist._files.options import SEPARATORS, Options
from samedist._files.ranges import CellRange
from samedist._files.reader import parse_table
from samedist._files.samples import samples_of

OPTIONS = [
    *[Options()] * 8,
    *(Options(separator=mark) for mark in SEPARATORS.values()),
    *(Options(header=line) for line in range(3)),
    Options(order=("a,b,1",)),
    Options(cells=CellRange.parse("B2:C5,B7:C")),
    Options(cells=CellRange.parse("2:6"), header=1),
    Options(decimal="comma", missing=("1", "a")),
]
SELECTIONS = [
    *[Selection()] * 4,
    Selection(by="1"),
    Selection(value="a"),
    Selection(columns=["1,2"]),
    Selection(rows=True),
]


def check(data, options, selection):
    """Any bytes give two or more samples, or a one-line message that the reader itself raised."""
    try:
        found, _ = samples_of(parse_table(data, options, selection.wanted), selection)
    except ValueError as error:
        origin = error.__traceback__
        while origin.tb_next:
            origin = origin.tb_next
        code = origin.tb_frame.f_code
        is_raised = code.co_code[origin.tb_lasti] == opcode.opmap["RAISE_VARARGS"]
        if not (is_raised and "samedist" in code.co_filename) or set(str(error)) & set("\n\0\x1b"):
            raise
    else:
        assert len({sample.name for sample in found}) == len(found) >= 2
        assert all(len(s.values) and np.all(s.values == s.values) for s in found)


if __name__ == "__main__":
    import sys
    import warnings

    import atheris

    def one_input(data):
        choice = data[0] if data else 0
        check(data[1:], OPTIONS[choice // 8 % len(OPTIONS)], SELECTIONS[choice % 8])

    warnings.simplefilter("error")
    for name, module in list(sys.modules.items()):
        for item in vars(module).values() if name.startswith("samedist._files.") else ():
            for function in vars(item).values() if isinstance(item, type) else [item]:
                if (
                    hasattr(function, "__code__")
                    and function.__code__.co_filename == module.__file__
                ):
                    atheris.instrument_func(function)
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()

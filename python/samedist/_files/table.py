"""Named columns, read as numbers or as labels."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from samedist._data.arrays import EXACT_INTEGERS
from samedist._files import bad_cells, names, units
from samedist._files.grid import Form, Forms, Grid, Unit, has_form, is_number
from samedist._files.layout import Layout
from samedist._files.options import Decimal, Options
from samedist._types import Booleans, Floats, Integers

_WHOLE_NUMBER = re.compile(r"[-+]?\d{1,400}", re.ASCII)
_ZERO_FRACTION = re.compile(r"^(-?\d+)[.,]0+$")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


class Table:
    """A file's data rows. Columns and rows are counted from 0."""

    def __init__(self, grid: Grid, layout: Layout, options: Options, notes: list[str]) -> None:
        self._grid, self._rows, self._options = grid, layout.rows, options
        #: What was assumed or left out, for the user to check.
        self.notes = notes
        self.has_header = layout.has_header
        self.given_names = layout.names
        self.names = [name or f"column {at + 1}" for at, name in enumerate(layout.names)]
        #: The columns that the file itself calls an index.
        self.index_columns = layout.index_columns
        self._take_cells()
        self._report_hidden_rows()

    def _take_cells(self) -> None:
        rows = self._rows

        def taken(cells: NDArray[Any]) -> NDArray[Any]:
            if rows[-1] - rows[0] + 1 == len(rows):
                return cells[:, rows[0] : rows[-1] + 1]
            # Indexing would interleave the columns in memory.
            return cells.take(rows, axis=1)

        self.forms: Forms = taken(self._grid.forms)
        #: Each cell's value if its mark, where in doubt, is a decimal mark.
        self.face_values: Floats = taken(self._grid.values)
        self.number_counts = np.count_nonzero(is_number(self.forms), axis=1)
        self.text_counts = np.count_nonzero(has_form(self.forms, Form.TEXT), axis=1)

    def _report_hidden_rows(self) -> None:
        if not self._grid.hidden_lines:
            return
        lines = self._grid.lines[self._rows]
        if len(hidden := np.intersect1d(lines, self._grid.hidden_lines)):
            shown = self._options.cells.without(hidden, int(lines[-1]))
            remedy = (
                f"pass --range {shown}" if len(shown) < 60 else "copy the others to a new sheet"
            )
            self.notes.append(
                f"used {names.counted(len(hidden), 'row')} that the sheet hides, from row "
                f"{hidden[0]}; to leave hidden rows out, {remedy}"
            )

    def __len__(self) -> int:
        return len(self._rows)

    def find(self, wanted: str) -> int:
        """Return the column with this name, or else with this number."""
        is_position = wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(self.names)
        if is_position and not names.matches(wanted, self.names):
            return int(wanted) - 1
        return names.find(wanted, self.names, "column")

    def find_all(self, lists: Iterable[str]) -> list[int]:
        """Return the columns in comma-separated lists, each once."""
        return list(dict.fromkeys(map(self.find, names.split(lists, self.names))))

    def title(self, column: int) -> str:
        """Return how messages refer to a column."""
        given = self.given_names[column]
        return f"column {names.quoted(given) if given else column + 1}"

    def text(self, row: int, column: int) -> str:
        """Return a cell as it is written."""
        return self._grid.text(self._rows[row], column)

    def place(self, row: int) -> str:
        """Say where a row is in the file."""
        return self._grid.place(self._rows[row])

    def example(self, column: int, among: Booleans) -> str:
        """Quote the first marked cell of a column, with its place."""
        row = int(np.argmax(among))
        return f"{names.quoted(self.text(row, column))} on {self.place(row)}"

    def length(self, column: int) -> int:
        """Count a column's rows, without the empty cells below its end."""
        return len(self) - int(np.argmax(self.forms[column, ::-1] != 0))

    def unit(self, column: int) -> Unit | None:
        """Return a column's unit. Text such as "45%" counts as numbers from here on."""
        if self.text_counts[column] and column not in self._grid.units:
            units.read_amounts(self._grid, column)
            if column in self._grid.units:
                self._refresh(column)
        return self._grid.units.get(column)

    def unit_name(self, column: int) -> str:
        """Return the name of a column's unit, which is empty if it has none."""
        return unit.name if (unit := self.unit(column)) else ""

    def _refresh(self, column: int) -> None:
        forms = self.forms[column] = self._grid.forms[column, self._rows]
        self.face_values[column] = self._grid.values[column, self._rows]
        self.number_counts[column] = np.count_nonzero(is_number(forms))
        self.text_counts[column] = np.count_nonzero(has_form(forms, Form.TEXT))

    def bad_cells(self, column: int) -> Booleans:
        """Mark the cells with text, and those that lack the column's unit."""
        unit = self.unit(column)
        is_bad = has_form(self.forms[column], Form.TEXT)
        if unit:
            # Zero is zero in any unit.
            is_bare = is_number(self.forms[column]) & np.isnan(unit.scales[self._rows])
            is_bad |= is_bare & ((self.face_values[column] != 0) | (unit.name == units.RANKS))
        return is_bad

    def numbers(self, column: int) -> NDArray[Any]:
        """Return a column's values, with NaN for the missing ones, or say which is no number."""
        unit = self.unit(column)
        if (unit or self.text_counts[column]) and self.bad_cells(column).any():
            raise ValueError(bad_cells.explain(self, column))
        forms = self.forms[column]
        values: Floats = self.face_values[column]
        if forms.max() > Form.POINT.value or self._options.decimal:
            is_point = self._decimal_mark(column) == "point"
            thousands = Form.COMMA_OR_THOUSANDS if is_point else Form.POINT_OR_THOUSANDS
            if (grouped := has_form(forms, thousands)).any():
                values = values.copy()
                values[grouped] = np.round(values[grouped] * 1000)
        if max(np.fmax.reduce(values), -np.fmin.reduce(values)) >= EXACT_INTEGERS:
            values = self._with_exact_integers(column, values)
        if self._grid.offset + column + 1 in self._grid.hidden_columns:
            self.notes.append(f"used {self.title(column)}, which the sheet hides")
        if unit:
            self.notes.append(f"{self.title(column)} {units.described(unit.name)}")
            return units.scaled(values, unit.scales[self._rows])
        return values

    @property
    def lines(self) -> Integers:
        """Each row's line in the file."""
        return np.asarray(self._grid.lines[self._rows], dtype=np.int64)

    def line(self, row: int) -> int:
        """Return a row's line in the file."""
        return int(self._grid.lines[self._rows[row]])

    def range_without(self, rows: Booleans) -> str:
        """Write the --range that leaves out these rows, and the summaries among the others."""
        grid = self._grid
        others = np.setdiff1d(np.flatnonzero(grid.forms.any(axis=0)), self._rows[~rows])
        return self._options.cells.without(
            grid.lines[others[others >= self._rows[0]]], self.line(-1)
        )

    def _decimal_mark(self, column: int) -> Decimal:
        """Return the mark that the option, the column or else the whole table settles."""
        forms, chosen = self.forms[column], self._options.decimal
        point, comma = has_form(forms, Form.POINT), has_form(forms, Form.COMMA)
        if chosen:
            if (wrong := comma if chosen == "point" else point).any():
                cell = self.example(column, wrong)
                raise ValueError(f"{self.title(column)}: {cell} contradicts --decimal {chosen}")
            return chosen
        if point.any() and comma.any():
            raise ValueError(
                f"{self.title(column)} mixes decimal points ({self.example(column, point)}) and "
                f"decimal commas ({self.example(column, comma)}); correct one of them"
            )
        if point.any() or comma.any():
            return self._checked(column, "point" if point.any() else "comma")
        if self._table_mark:
            return self._checked(column, self._table_mark)
        doubtful = has_form(forms, Form.COMMA_OR_THOUSANDS)
        # "1.234" is a fraction nearly everywhere, but not beside semicolons or "987".
        sizes = np.abs(self.face_values[column][has_form(forms, Form.PLAIN)])
        separator = self._grid.separator
        hundreds = separator not in (",", None) and np.any((sizes >= 100) & (sizes < 1000))
        if separator == ";" or hundreds:
            doubtful |= has_form(forms, Form.POINT_OR_THOUSANDS)
        if doubtful.any():
            raise ValueError(
                f"{self.title(column)}: {self.example(column, doubtful)} may have a decimal mark "
                "or a thousands separator; pass --decimal point or --decimal comma"
            )
        return "point"

    def _checked(self, column: int, mark: Decimal) -> Decimal:
        """Tell the user where an inferred mark turns "1,234" into a thousand and more."""
        form = Form.COMMA_OR_THOUSANDS if mark == "point" else Form.POINT_OR_THOUSANDS
        if (grouped := has_form(self.forms[column], form)).any():
            self.notes.append(
                f"{self.title(column)}: the decimal mark is a {mark}, so "
                f"{self.example(column, grouped)} has a thousands separator"
            )
        return mark

    @cached_property
    def _table_mark(self) -> Decimal | None:
        forms = self.forms[self.text_counts == 0]
        point, comma = (has_form(forms, form).any() for form in (Form.POINT, Form.COMMA))
        return None if point == comma else "point" if point else "comma"

    def _with_exact_integers(self, column: int, values: Floats) -> NDArray[Any]:
        """Keep whole numbers that floats would round, such as times in nanoseconds."""
        exact = values.astype(object)
        for row in np.flatnonzero(np.abs(values) >= EXACT_INTEGERS).tolist():
            if _WHOLE_NUMBER.fullmatch(text := self.text(row, column)):
                exact[row] = int(text)
        return values if np.all((exact == values) | np.isnan(values)) else exact

    def labels(self, column: int) -> tuple[list[str], Integers]:
        """Return a column's labels, and each row's position among them, or -1 if it has none.

        "NA" and "None" are labels, since they may mean North America or no treatment.
        """
        distinct, codes = self._grid.labels(column, self._rows)
        absent = {"", *(names.tidy(word).casefold() for word in self._options.missing)}
        used = np.flatnonzero(np.bincount(codes, minlength=len(distinct))).tolist()
        tidied = {at: names.tidy(distinct[at]) for at in used}
        present = set(tidied.values())
        positions: dict[str, int] = {}
        renumbered = np.full(len(distinct), -1)
        for at, label in tidied.items():
            # "1.0" and a full-width "１" are the group "1", if there is one.
            plain = _ZERO_FRACTION.sub(r"\1", label.translate(_FULL_WIDTH))
            label = plain if plain in present else label
            if label.casefold() not in absent:
                renumbered[at] = positions.setdefault(label, len(positions))
        return list(positions), renumbered[codes]

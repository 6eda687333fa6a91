"""A short table with one thing in each row, such as an estimate or a link, read column by column."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.small_tables import frame_as_table, small_table
from windfolio.formats.tables.numbers import NumberReader, as_text
from windfolio.formats.units import parse_unit, split_unit
from windfolio.usage import COLUMNS_OF, offer, used

_SHOWN = {"per unit": "%"}


class Records:
    """The table in ``path`` that has all the ``headings``, which ``wanted`` describes for a message."""

    def __init__(
        self, path: str | os.PathLike[str] | pd.DataFrame, headings: Sequence[re.Pattern[str]], wanted: str
    ) -> None:
        if isinstance(path, pd.DataFrame):
            table = frame_as_table(path, "The table")
            if not all(any(map(pattern.fullmatch, table.names)) for pattern in headings):
                raise InputError(f"The table has no {wanted}. Name its columns so.")
        elif Path(path).expanduser().is_file():
            table = small_table(Path(path).expanduser(), headings, wanted)
        else:
            raise InputError(f"There is no file {path}. Give a table with {wanted}.")
        if not table.rows:
            raise InputError(f"{table.where} has headings but no rows. Fill it in.")
        self._table = table
        offer(COLUMNS_OF + table.where, filter(None, table.names))
        self.headings, self.bare_lines = table.names, table.bare_lines
        self.lines = [line for line, _ in table.rows]
        self._reader = NumberReader(table.where, table.separator, None, [])
        self._reader.settle_mark(cell for _, cells in table.rows for cell in cells)

    def refuse(self, wrong: Sequence[bool] | np.ndarray, why: str) -> None:
        """Name the first row that is ``wrong``, if any is."""
        if np.any(wrong):
            raise InputError(f"{self._table.where}, line {self.lines[int(np.argmax(wrong))]}: {why}")

    def has(self, pattern: re.Pattern[str]) -> bool:
        """Whether any heading matches."""
        return any(map(pattern.fullmatch, self.headings))

    def heading(self, pattern: re.Pattern[str]) -> str:
        """The one heading that matches."""
        first, *others = filter(pattern.fullmatch, self.headings)
        if others:
            raise InputError(f"{self._table.where} has both {first!r} and {others[0]!r}. Keep one of them.")
        return first

    def _cells(self, heading: str) -> list:
        used(COLUMNS_OF + self._table.where, heading)
        return [cells[self.headings.index(heading)] for _, cells in self._table.rows]

    def written(self, heading: str) -> list[str]:
        """A column's cells as text."""
        return [as_text(cell) for cell in self._cells(heading)]

    def texts(self, pattern: re.Pattern[str]) -> list[str]:
        """A column of names, none of them empty."""
        heading = self.heading(pattern)
        texts = self.written(heading)
        self.refuse([not text for text in texts], f"{heading!r} is empty. Fill it in.")
        return texts

    def plain_numbers(self, heading: str) -> np.ndarray:
        """A column's numbers as they are written; NaN where a cell is empty."""
        return self._reader.column(heading, self._cells(heading), self.lines)

    def numbers(
        self, pattern: re.Pattern[str], units: Sequence[str], assumed: str = ""
    ) -> tuple[np.ndarray, str]:
        """A full column in one of the standard ``units``, and which. One that states no unit is in ``assumed``."""
        heading = self.heading(pattern)
        values = self.plain_numbers(heading)
        self.refuse(~np.isfinite(values), f"{heading!r} needs a number. Fill it in.")
        unit = parse_unit(split_unit(heading)[1] or heading)
        if in_cells := self._reader.units.get(heading):
            bare = [cell[-1].isdigit() for cell in self.written(heading)]
            clash = np.array(bare) if unit is None else ~np.array(bare) & (unit != parse_unit(in_cells))
            self.refuse(clash, f"{heading!r} mixes units. Give one unit, in the heading.")
            unit = parse_unit(in_cells)
        elif unit is None and not re.search(r"[(\[]", heading):
            unit = parse_unit(assumed)
        if unit is None or unit.standard not in units or unit.summed:
            choices = " or ".join(f"({_SHOWN.get(name, name)})" for name in units)
            raise InputError(
                f"{self._table.where}: the unit of {heading!r} is unclear. End it with {choices}."
            )
        return values * unit.scale, unit.standard

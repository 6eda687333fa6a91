"""Short tables that are found by their headings, such as a site list or a power curve."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import pandas as pd

from windfolio.errors import InputError
from windfolio.formats import size_limits
from windfolio.formats.documents import container_of, sheets_of, text_rows
from windfolio.formats.tables.layout import width_of
from windfolio.formats.tables.numbers import as_text, is_number
from windfolio.formats.tables.text import Row, split_lines
from windfolio.formats.units import parse_unit


@dataclass(frozen=True)
class SmallTable:
    """Headings, and rows that have a cell for each. A row of units is folded into the headings.

    ``bare_lines`` are those passed over as subheadings, though they have a cell for each column.
    """

    where: str
    names: list[str]
    rows: list[Row]
    separator: str
    bare_lines: tuple[int, ...] = ()

    def find(self, pattern: re.Pattern[str]) -> int:
        """The position of the longest heading that matches, so that ``latitude`` beats ``y``."""
        matches = [index for index, name in enumerate(self.names) if pattern.fullmatch(name)]
        return max(matches, key=lambda index: len(self.names[index]) > 1)


def frame_as_table(frame: pd.DataFrame, where: str) -> SmallTable:
    """A table that is in memory already. An index that is more than a count becomes its first column."""
    if frame.index.name or frame.index.dtype.kind != "i":
        frame = frame.reset_index(allow_duplicates=True)

    def cell(value: object) -> str | float:
        return "" if pd.isna(value) else value if isinstance(value, float) else str(value)

    rows = [(line, list(map(cell, row))) for line, row in enumerate(frame.itertuples(False, None), 1)]
    return SmallTable(where, list(map(str, frame.columns)), rows, ",")


def small_table(
    path: Path,
    headings: Sequence[re.Pattern[str]],
    wanted: str,
    encoding: str | None = None,
    least_columns: int = 2,
) -> SmallTable:
    """The first table in a text file or workbook that has all the ``headings``, described as ``wanted``."""
    for rows, separator in _pages(path, encoding):
        for _, cells in islice(rows, 200):
            names = [as_text(cell).lstrip("# ") for cell in cells[: width_of(cells)]]
            if len(names) >= least_columns and all(
                any(map(pattern.fullmatch, names)) for pattern in headings
            ):
                return _below(names, rows, separator, str(path))
    raise InputError(f"{path} has no {wanted}. Add a row of headings that names them.")


def _pages(path: Path, encoding: str | None) -> Iterator[tuple[Iterator[Row], str]]:
    if container_of(path) == "workbook":
        yield from ((rows(), "") for rows in sheets_of(path, str(path)).values())
    else:
        yield text_rows(path, str(path), encoding, [])
        # A spreadsheet may have kept each whole line in one cell.
        rows, _ = text_rows(path, str(path), encoding, [])
        yield split_lines((as_text(cells[0]) if cells else "" for _, cells in rows), str(path))


def _below(names: list[str], rows: Iterator[Row], separator: str, where: str) -> SmallTable:
    body: list[Row] = []
    bare: list[int] = []
    for line, cells in islice(rows, 4 * size_limits.MAX_SITES):
        texts = [as_text(cell) for cell in cells[: width_of(cells)]]
        if not any(map(is_number, texts)) and (
            sum(map(bool, texts)) < min(2, len(names)) or texts == names or texts[0][:1] == "#"
        ):
            if len(texts) == 1 and len(cells) >= len(names) and body and not re.search(r"[\s:#]", texts[0]):
                body.append((line, cells))
            elif texts and texts != names and len(cells) >= len(names) and ":" not in texts[0]:
                bare.append(line)
            continue
        if len(texts) > len(names):
            raise InputError(
                f"{where}, line {line}: {len(texts)} values stand under {len(names)} names. "
                "Put quotation marks around a value that holds the separator."
            )
        if not body and _are_units(texts):
            for index, text in enumerate(texts):
                names[index] += f" ({text.strip('()[]')})" if parse_unit(text) else ""
        else:
            body.append((line, [*cells, *[""] * (len(names) - len(cells))]))
    return SmallTable(where, names, body, separator, tuple(bare))


def _are_units(texts: list[str]) -> bool:
    """A column without a unit may have a dash in its place."""
    dashes = not "".join(texts).strip("-–—")
    return dashes or (not any(map(is_number, texts)) and any(map(parse_unit, texts)))

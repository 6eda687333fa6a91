"""Rows of cells become typed columns, a block at a time so that a large file needs little memory."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise

import numpy as np

from windfolio.errors import InputError
from windfolio.formats import size_limits
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import Role
from windfolio.formats.tables.layout import (
    NUMBER,
    STAMP,
    Layout,
    NoTableError,
    find_layout,
    kind_of,
    starts_table,
    tables_in,
    width_of,
)
from windfolio.formats.tables.numbers import Cell, NumberReader, as_text, is_missing, is_number
from windfolio.formats.tables.stamps import is_stamp
from windfolio.formats.tables.text import Row, split_lines

SITE_HEADING = re.compile(
    r"(site|station|farm|wind.?farm|plant|location|bus|node|region|area|province|zone|turbine|mast|country)"
    r"([ _-]?(name|id|code|no))?|name|id|stn|stations_id|站点|场站|风电场|(站点|场站)?名称|省份?|地区",
    re.IGNORECASE,
)
#: Reads the columns from a line on, given the separator, the decimal mark and which are numeric.
Bulk = Callable[[int, str, str, list[bool]], list[np.ndarray] | None]
_HEAD_ROWS = 1000
_HEAD_CELLS = 1_000_000
_BLOCK_CELLS = 20_000


@dataclass
class Column:
    """A column of floats, or of text, under its name and unit."""

    name: str
    values: np.ndarray
    unit: str = ""
    statistic: str = ""

    @property
    def numeric(self) -> bool:
        """Whether it holds numbers."""
        return self.values.dtype.kind == "f"


@dataclass
class Table:
    """The columns of a file or sheet, the line of each row, and the text above them."""

    where: str
    title: str
    columns: list[Column]
    lines: np.ndarray
    preamble: str = ""
    notes: list[str] = field(default_factory=list)
    #: By a column's name, why it cannot be used. A fault in a column that is not needed refuses nothing.
    faults: dict[str, str] = field(default_factory=dict)
    #: By a column's name, what it has been taken for.
    roles: dict[str, Role] = field(default_factory=dict)

    def faults_of(self, columns: Iterable[Column]) -> dict[int, str]:
        """The refusal of each of ``columns`` that has text among its numbers, by position."""
        return {i: self.faults[c.name] for i, c in enumerate(columns) if c.numeric and c.name in self.faults}

    def refuse_faults(self, columns: Iterable[Column]) -> None:
        """Refuse the table if one of ``columns`` has text among its numbers."""
        for message in self.faults_of(columns).values():
            raise InputError(message)

    def place(self, row: int) -> str:
        """The file and line of a row, for messages."""
        return f"{self.where}, line {self.lines[row]}"

    def keep(self, rows: np.ndarray) -> None:
        """Drop every other row."""
        self.lines = self.lines[rows]
        for column in self.columns:
            column.values = column.values[rows]


def read_table(
    rows: Iterator[Row],
    separator: str,
    where: str,
    title: str,
    options: ReadOptions,
    notes: list[str],
    bulk: Bulk | None = None,
) -> Table:
    """Find the table among ``rows`` and convert its cells. ``bulk`` may read a regular body faster."""
    as_given = rows
    head, rows, separator = _head(rows, separator, where)
    bulk = bulk if rows is as_given and separator != " " else None
    if len(tables := tables_in(head)) > 1:
        head, rows, bulk = *_longest(head, rows, tables, notes), None
    layout = find_layout(head, where)
    names = list(layout.names)
    body = _value_rows(chain(head[layout.start :], rows), layout, where, notes)
    if "Total UCLF+OCLF" in names:
        body = _mend_decimal_comma(body, names.index("Total UCLF+OCLF"), len(names))
    first = list(islice(body, 200))
    if not first:
        raise NoTableError(f"{where} has no rows of values.")
    if layout.names and _has_row_names(first, names, layout):
        names.insert(0, "")
    width = len(names) or max(width_of(cells) for _, cells in first)
    size_limits.check_shape(where, 1, width - 1)
    names += [""] * (width - len(names))

    faults: dict[str, str] = {}
    numbers = NumberReader(where, separator, options.use("decimal"), notes, faults=faults)
    numeric = [
        False if name in (options.site_column, *options.exclude) or _names_sites(name, index, first) else None
        for index, name in enumerate(names)
    ]
    typed = _typed_in_bulk(bulk, first, layout.key, names, numeric, numbers) if bulk else None
    lines, columns = typed or _typed(chain(first, body), names, numeric, numbers)
    table = Table(where, title, [], lines, layout.preamble, notes, faults)
    if "" in faults:
        raise InputError(faults[""])
    for index, (name, values) in enumerate(zip(names, columns, strict=True)):
        if name or numeric[index] is not None:
            unit = numbers.units.get(name) or "".join(layout.units[index : index + 1])
            table.columns.append(Column(name, values, unit, "".join(layout.statistics[index : index + 1])))
    return table


def _longest(
    head: list[Row], rows: Iterator[Row], tables: list[int], notes: list[str]
) -> tuple[list[Row], Iterator[Row]]:
    """The longest of the ``tables`` that start in ``head``, below the text that stands above them all."""
    start, stop = max(pairwise([*tables, len(head)]), key=lambda ends: ends[1] - ends[0])
    more = list(islice(rows, stop - start)) if stop < len(head) else []
    if more and len(more) + len(head) - tables[-1] > stop - start:
        start, stop, rows = tables[-1], len(head), chain(more, rows)
    notes.append(f"The file holds {len(tables)} tables. The longest is read, from line {head[start][0]}.")
    return head[: tables[0]] + head[start:stop], rows if stop == len(head) else iter(())


def _names_sites(name: str, index: int, rows: list[Row]) -> bool:
    """Whether a column holds names, even if they are digits. Fractions under "Farm" are that site's values."""
    return bool(SITE_HEADING.fullmatch(name)) and not any(
        re.fullmatch(r"-?0[.,]\d+|\d+[.,]\d\d+", as_text(cells[index]))
        for _, cells in rows
        if index < len(cells)
    )


def _typed_in_bulk(
    bulk: Bulk,
    first: list[Row],
    key: int,
    names: list[str],
    numeric: list[bool | None],
    numbers: NumberReader,
) -> tuple[np.ndarray, list[np.ndarray]] | None:
    if any(len(cells) != len(names) for _, cells in first) or not all(names[1:]):
        return None
    _typed(iter(first), names, numeric, numbers)
    if numbers.units or not (numbers.mark or numbers.separator == ","):
        return None
    decimal = "," if numbers.mark == "comma" else "."
    columns = bulk(first[0][0], numbers.separator, decimal, [known is not False for known in numeric])
    if columns is None:
        return None
    keys = columns[key]
    if not (
        all(text[:1].isdigit() for text in set(keys)) if keys.dtype == object else np.isfinite(keys).all()
    ):
        return None
    return first[0][0] + np.arange(len(keys)), columns


def _typed(
    rows: Iterator[Row], names: list[str], numeric: list[bool | None], numbers: NumberReader
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The line of each row, and each column as floats or text. ``numeric`` is filled in as cells show it."""
    width, where, count = len(names), numbers.where, 0
    lines: list[np.ndarray] = []
    short: list[int] = []
    parts: list[list[np.ndarray]] = [[] for _ in names]
    while block := list(islice(rows, max(200, _BLOCK_CELLS // width))):
        lines.append(np.array([line for line, _ in block]))
        count += len(block)
        size_limits.check_rows(where, count, width)
        short += [line for line, cells in block if len(cells) < width and names[-1]]
        cells = np.array([_fitted(row, width, where) for row in block], dtype=object)
        numeric[:] = [
            _holds_numbers(cells[:, i]) if known is None else known for i, known in enumerate(numeric)
        ]
        chosen = [index for index, known in enumerate(numeric) if known]
        values = numbers.block([names[index] for index in chosen], cells.take(chosen, axis=1), lines[-1])
        for position, index in enumerate(chosen):
            parts[index].append(values[:, position])
        for index in set(range(width)).difference(chosen):
            texts = {cell: as_text(cell) for cell in set(cells[:, index])}
            parts[index].append(np.array([texts[cell] for cell in cells[:, index]], dtype=object))
    if short:
        numbers.notes.append(
            f"Rows that end early ({len(short):,}, the first on line {short[0]}) have gaps for their last "
            "cells."
        )
    columns = []
    for known, part in zip(numeric, parts, strict=True):
        if known is not False:
            part[:] = [np.full(len(piece), np.nan) if piece.dtype == object else piece for piece in part]
        columns.append(np.concatenate(part))
    return np.concatenate(lines), columns


def _head(rows: Iterator[Row], separator: str, where: str) -> tuple[list[Row], Iterator[Row], str]:
    """The first rows and the rest, after undoing two things that spreadsheets do to a table."""
    head, cells = [], 0
    for numbered in islice(rows, _HEAD_ROWS):
        head.append(numbered)
        cells += len(numbered[1])
        if cells > _HEAD_CELLS:
            break
    if not any(width_of(row) for _, row in head):
        raise NoTableError(f"{where} is empty.")
    filled = [row for _, row in head if width_of(row) and not str(row[0]).startswith("#")]
    packed = sum(
        width_of(row) == 1 and len(re.findall("[,;\t]", str(row[0]))) > is_number(row[0]) for row in filled
    )
    if packed > 0.8 * len(filled):
        rows, separator = split_lines(
            ((separator or ",").join(map(as_text, row[: width_of(row)])) for _, row in chain(head, rows)),
            where,
        )
        return list(islice(rows, _HEAD_ROWS)), rows, separator
    for index, (_, row) in enumerate(head[:10]):
        if len(row) > 3 and all(map(is_stamp, row[1:4])) and is_stamp(row[width_of(row) - 1]):
            if all(other and is_stamp(other[1:2] and other[1]) for _, other in head[index : index + 2]):
                break
            across = [other for _, other in chain(head[index:], rows) if width_of(other)]
            turned = [[other[i] if i < len(other) else "" for other in across] for i in range(width_of(row))]
            turned[0][0] = "time"
            return (
                [(head[index][0], cells) for cells in turned[:_HEAD_ROWS]],
                iter([(head[index][0], cells) for cells in turned[_HEAD_ROWS:]]),
                separator,
            )
    return head, rows, separator


def _value_rows(rows: Iterator[Row], layout: Layout, where: str, notes: list[str]) -> Iterator[Row]:
    """The rows that hold values: no blank rows, comments, repeated headings, legend or totals."""
    stray: Row | None = None
    first: list[Cell] = []
    heading: Row | None = None
    for line, cells in rows:
        key = as_text(cells[layout.key]) if layout.key < len(cells) else ""
        if not key[:1].isdigit() or (not key[-1].isdigit() and kind_of(key) not in (STAMP, NUMBER)):
            texts = [as_text(cell) for cell in cells]
            if not any(texts) or (texts[0].startswith("#") and not is_missing(texts[0])):
                continue
            if texts[1 : len(layout.names)] == layout.names[1:] and kind_of(key) not in (STAMP, NUMBER):
                continue
            if not is_missing(key) and kind_of(key) != (STAMP if layout.keyed_by_stamp else NUMBER):
                heading = line, cells
                if any(map(is_number, texts)):
                    stray = stray or (line, cells)
                continue
            if not key and not any(map(is_number, texts)) and not all(map(is_missing, texts)):
                continue
        if heading and layout.names and not stray:
            if starts_table(heading[1], cells, layout.names, first):
                notes.append(f"Another table starts on line {heading[0]} and is left out.")
                return
            if sorted(map(as_text, heading[1])) == sorted(layout.names):
                raise InputError(
                    f"{where}, line {heading[0]}: the columns change their order. Save each part as a file."
                )
        first, heading = first or cells, None
        if stray:
            raise InputError(
                f"{where}, line {stray[0]}: {as_text(stray[1][layout.key])[:40]!r} is not "
                f"{'a date and time' if layout.keyed_by_stamp else 'a number'}. Correct or remove the row."
            )
        yield line, cells
    if stray:
        notes.append(f"The rows from line {stray[0]} ({as_text(stray[1][layout.key])[:40]!r}) are left out.")


def _mend_decimal_comma(rows: Iterator[Row], column: int, width: int) -> Iterator[Row]:
    """Eskom writes one column with an unquoted decimal comma, which would shift every later column."""
    for line, cells in rows:
        if width_of(cells) == width + 1:
            whole, fraction = (
                re.sub(r"[.,]0$|[.,\s](?=\d{3})", "", as_text(cell)) for cell in cells[column : column + 2]
            )
            if (whole + fraction).isdecimal():
                cells[column : column + 2] = [float(f"{whole}.{fraction}")]
        yield line, cells


def _has_row_names(rows: list[Row], names: list[str], layout: Layout) -> bool:
    """R writes no heading above its first column."""
    if any(len(cells) != len(names) + 1 for _, cells in rows) or not any(c[-1] != "" for _, c in rows):
        return False
    if layout.keyed_by_stamp and layout.key == 0:
        return not re.search("time|date|stamp|时间|日期|zeit|datum", names[0], re.IGNORECASE) and any(
            "." in str(cells[-1]) for _, cells in rows
        )
    return [as_text(cells[0]) for _, cells in rows] == [
        str(n + 1) for n in range(len(rows))
    ] and layout.key == 1


def _fitted(row: Row, width: int, where: str) -> list[Cell]:
    line, cells = row
    if len(cells) == width:
        return cells
    if width_of(cells) > width:
        raise InputError(
            f"{where}, line {line}: {width_of(cells)} values stand under {width} names. If a number holds a "
            "comma, save the file with semicolons or with quotation marks; else name each column."
        )
    return [*cells[:width], *[""] * (width - len(cells))]


def _holds_numbers(cells: np.ndarray) -> bool | None:
    """Whether a column is one of numbers; None while it is empty."""
    sample = list(islice((cell for cell in cells if not is_missing(cell)), 15))
    if not sample:
        return None
    if 2 * sum(map(is_number, sample)) >= len(sample):
        return True
    return not any(map(is_stamp, sample)) and 2 * sum(map(is_number, cells[:2000])) > len(cells[:2000])

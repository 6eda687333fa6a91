"""Where in a sheet or a text file the table is: below titles, names and units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, pairwise, zip_longest

from windfolio.errors import InputError
from windfolio.formats.tables.numbers import Cell, as_text, is_missing, is_number
from windfolio.formats.tables.stamps import clock_of, is_stamp
from windfolio.formats.tables.text import Row
from windfolio.formats.units import parse_unit

STAMP, NUMBER, TEXT, EMPTY = "SNT "
TIME_HEADING = re.compile(
    r"(?i)(?<![a-z])(date.?time|(time|zeit).?(stamp|stempel)|time(step)?s?|dates?|stamp|epoch|snapshots?|zeit|datum|fecha)(?![a-z])"
    r"|(?-i:[a-z](Time|Date)|(TIME|DATE)$|^(Time|Date)[A-Z])|时间|时刻|日期|^(t|ts|step|utc)$|^hours?(?![a-z])"
)
_ABOUT_SITES = re.compile(
    r"(?i)lat|lon|[xy]$|site|name|capacity|rated|(hub.?)?height|elevation|纬度|经度|装机"
)
_STATISTICS = {"avg", "smp", "std", "max", "min", "tot", "wvc"}
# The kinds of the first cells are enough to tell a row of values from a heading.
_JUDGED_CELLS = 24


class NoTableError(InputError):
    """A sheet or a file holds no series. Among many, such a one is passed over."""


@dataclass(frozen=True)
class Layout:
    """The head of a table.

    ``start`` is the position of the first row of values; ``key`` is the column in which each such row has
    a stamp or a number; ``preamble`` is every line above the values, with its cells joined by spaces.
    """

    start: int
    key: int
    keyed_by_stamp: bool
    names: list[str]
    units: list[str]
    statistics: list[str]
    preamble: str


@lru_cache(maxsize=2**14)
def kind_of(cell: Cell) -> str:
    """Whether a cell is a stamp, a number, text or empty."""
    if is_missing(cell):
        return EMPTY
    if is_number(cell):
        return NUMBER
    return STAMP if is_stamp(cell) or clock_of(cell) else TEXT


def width_of(cells: list[Cell]) -> int:
    """The number of cells up to the last that is filled."""
    width = len(cells)
    while width and not as_text(cells[width - 1]):
        width -= 1
    return width


def find_layout(head: list[Row], where: str) -> Layout:
    """Find the values and their headings among the first rows."""
    kinds = ["".join(map(kind_of, cells[:_JUDGED_CELLS])).rstrip() for _, cells in head]
    usual = _usual_kinds(kinds, where)
    key = usual.index(STAMP if STAMP in usual else NUMBER)
    start = next((i for i, row in enumerate(kinds) if _fits(row, usual)), None)
    if start is None:
        raise NoTableError(f"{where} holds no table of numbers with one row for each time.")
    for above in range(start - 1, -1, -1):
        if _is_flawed_values(head, kinds, above, usual, key):
            start = above
        elif kinds[above]:
            break
    rows = [[as_text(cell) for cell in cells[: width_of(cells)]] for _, cells in head[: start + 20]]
    width = Counter(map(len, filter(None, rows[start:]))).most_common(1)[0][0]
    if _is_numeric_heading(rows, start, usual):
        start += 1
    names, units, statistics = _headings([row for row in rows[:start] if row], width, key)
    preamble = "\n".join(" ".join(filter(None, row)) for row in rows[:start])
    return Layout(start, key, STAMP in usual, names, units, statistics, preamble)


def _usual_kinds(kinds: list[str], where: str) -> str:
    """The kind of each column in the largest block of like rows."""

    def family(row: str) -> int | None:
        if STAMP in row:
            return row.index(STAMP)
        return -1 if NUMBER in row and 3 * row.count(NUMBER) >= row.count(TEXT) else None

    blocks = [list(rows) for found, rows in groupby(filter(None, kinds), family) if found is not None]
    if not blocks:
        raise NoTableError(
            f"{where} holds no table of numbers. It needs a time column and columns of values."
        )
    block = max(blocks, key=lambda rows: sum(len(row) - row.count(TEXT) - row.count(EMPTY) for row in rows))
    columns = ("".join(column).replace(EMPTY, "") for column in zip_longest(*block, fillvalue=EMPTY))
    usual = "".join(max((NUMBER, STAMP, TEXT), key=column.count) if column else EMPTY for column in columns)
    if not usual.strip(TEXT + EMPTY):
        raise NoTableError(f"{where} holds no column of numbers.")
    return usual


def _fits(row: str, usual: str) -> bool:
    pairs = [(a, b) for a, b in zip(row, usual, strict=False) if EMPTY not in (a, b)]
    if any(a != b and b != TEXT for a, b in pairs) or len(row) > len(usual):
        return False
    numbers = pairs.count((NUMBER, NUMBER))
    if STAMP in usual:
        return (STAMP, STAMP) in pairs and (numbers > 0 or NUMBER not in usual)
    return numbers > usual.count(NUMBER) / 2


def _is_flawed_values(head: list[Row], kinds: list[str], index: int, usual: str, key: int) -> bool:
    """Whether a row just above the first good one belongs to the values, despite gaps or a typing error."""
    row = kinds[index]
    if not any(kinds[:index]) or len(row) <= key:
        return False
    if row[key] == usual[key]:
        return True
    label = as_text(head[index][1][key])
    fractions = any(re.search(r"\d[.,]\d", as_text(cell)) for cell in head[index][1] if is_number(cell))
    heading = not label or TIME_HEADING.search(label) or _ABOUT_SITES.match(label)
    return STAMP in usual and NUMBER in row and (label[:1].isdigit() or (fractions and not heading))


def _is_numeric_heading(rows: list[list[str]], start: int, usual: str) -> bool:
    """Whether the first row of numbers is really site names, such as 101, 102, above fractions."""
    if STAMP in usual or any(len(row) > 1 for row in rows[:start]) or len(rows) < start + 2:
        return False
    names = [cell for cell in rows[start] if cell]
    whole = all(re.fullmatch(r"\d+|[^\d].*", name) for name in names) and len(set(names)) == len(names) > 1
    return whole and any(re.search(r"\d[.,]\d", cell) for cell in rows[start + 1])


def _headings(above: list[list[str]], width: int, key: int) -> tuple[list[str], list[str], list[str]]:
    """Names, units and logger statistics, from the rows above the values."""
    units: list[str] = []
    statistics: list[str] = []
    time_heading = ""
    while above:
        row = above.pop()
        cells = [cell for i, cell in enumerate(row) if cell and (i != key or width == 1)]
        last = not any(len(other) > 1 or width == 1 for other in above)
        if cells and all(re.fullmatch(r"[-=_: ]{2,}", cell) for cell in cells) and not last:
            continue
        if row[0].startswith("#") and len(row) < width and not last:
            continue
        if not cells:
            time_heading = time_heading or row[key]
        elif not last and not statistics and sum(c.lower() in _STATISTICS for c in cells) > 0.8 * len(cells):
            statistics = row
        elif not last and not units and _are_units(cells, row, above[-1]):
            units = row
        elif 2 * len(row) < width or (len(row) == 1 and width > 1):
            break
        elif _describes_sites(row, above, key):
            continue
        else:
            names = _under_merged_cells(row, above[-1] if above else [], width)
            names[0] = re.sub(r"^#\s*(?=\w)", "", names[0])
            if key < len(names) and not names[key]:
                names[key] = time_heading
            return names, units, statistics
    return [], units, statistics


def _describes_sites(row: list[str], above: list[list[str]], key: int) -> bool:
    """Whether a row such as "latitude, 50, 51" stands between the names and the values."""
    if len(row) < 3 or key >= len(row) or not row[key] or TIME_HEADING.search(row[key]):
        return False
    for other in reversed(above[-6:]):
        if len(other) != len(row):
            return False
        if TIME_HEADING.search(other[key]):
            return len(set(other)) == len(other) and not any(map(is_stamp, other))
    return False


def _are_units(cells: list[str], row: list[str], above: list[str]) -> bool:
    if len(above) < len(row):
        return False
    # Campbell's loggers give the time the unit TS, whatever the sensors' units are.
    if row[0] == "TS" and above[0] == "TIMESTAMP":
        return True
    known = [cell for cell in cells if parse_unit(cell)]
    # "A (MW)" is a name with a unit; "feed-in [MW/MW]" under every name is a unit.
    plain = [cell for cell in known if not re.match(r".+[(\[（]", cell) or cells.count(cell) > 1]
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]|-|%|unit", cell) for cell in cells)
    alike = len(cells) > 1 and len(set(cells)) == 1 and len(set(above)) == len(above)
    full = all(above[1:]) and len(cells) == len(known) == 1 and bool(re.search("/", cells[0]))
    return (
        bracketed
        or alike
        or (full and "time" in row[0].lower() and "(" in row[0])
        or (
            3 * len(plain) >= len(cells) - cells.count("-")
            and any(len(cell) > 1 or cell == "%" for cell in plain)
        )
    )


def _under_merged_cells(row: list[str], above: list[str], width: int) -> list[str]:
    """Complete names that are blank or repeated with the merged heading above them."""
    if (
        len(above) < 2
        or len(above) > max(width, len(row))
        or (all(row) and len(set(row)) == len(row) >= width)
    ):
        return list(row)
    repeated = {name for name, count in Counter(row).items() if count > 1 and name}
    names, group = [], ""
    for name, heading in zip_longest(row, above, fillvalue=""):
        group = heading or group
        names.append(f"{group} {name}".strip() if repeated and name else name or heading)
    return names


def starts_table(heading: list[Cell], below: list[Cell], names: Sequence[Cell], first: list[Cell]) -> bool:
    """Whether ``heading`` opens another table, rather than more of that with ``names`` and the ``first`` row."""
    texts, before = ([as_text(c) for c in row[: width_of(list(row))]] for row in (heading, list(names)))
    if len(texts) < 2 or sorted(texts) == sorted(before) or not any(map(TIME_HEADING.search, texts[:2])):
        return False
    days = [next((as_text(cell)[:10] for cell in row[:2] if is_stamp(cell)), None) for row in (below, first)]
    return all(days) and (days[0] == days[1] or len(texts) != len(before) or _timed(below) != _timed(first))


def _timed(cells: list[Cell]) -> bool:
    """Whether a row's stamp has a time of day."""
    return any(":" in as_text(cell) for cell in cells[:2])


def tables_in(head: list[Row]) -> list[int]:
    """The positions of the headings of different series that stand one below another."""
    found: list[int] = []
    for index, ((_, cells), (_, below)) in enumerate(pairwise(head)):
        opens = index == 0 or not width_of(head[index - 1][1])
        if not opens or any(kind_of(cell) in (NUMBER, STAMP) for cell in cells[:_JUDGED_CELLS]):
            continue
        if found:
            found += [index] * starts_table(cells, below, head[found[-1]][1], head[found[-1] + 1][1])
        else:
            found += [index] * starts_table(cells, below, [], below)
    return found

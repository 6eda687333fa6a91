"""A list of conventional generating units, from a table or a file."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from windfolio.data.reading.documents import container_of, sheets_of, text_rows
from windfolio.data.reading.numbers import as_text
from windfolio.errors import InputError

_HEADINGS = {
    "name": ["name", "unit", "unit_name", "plant", "station", "generator", "id", "gen_uid"],
    "capacity_mw": ["capacity_mw", "capacity", "mw", "size_mw", "unit_size_mw", "p_nom", "pmax", "pmax_mw"],
    "forced_outage_rate": ["forced_outage_rate", "outage_rate", "for", "efor", "eford", "unavailability"],
    "availability": ["availability"],
    "mttf": ["mttf", "mttf_h", "mttf_hr", "mttf_hours"],
    "mttr": ["mttr", "mttr_h", "mttr_hr", "mttr_hours"],
    "count": ["count", "number", "n", "units", "n_units", "unit_count", "number_of_units", "quantity", "qty"],
}
_MEANING = {heading: meaning for meaning, headings in _HEADINGS.items() for heading in headings}
_COUNT_WORDS = {"count", "counts", "units", "number", "num", "no", "nr", "qty", "quantity"}
_LAYOUT = "A unit list has the columns capacity_mw and forced_outage_rate, and may have name and count."


def checked_units(units: pd.DataFrame, source: str = "the unit list") -> pd.DataFrame:
    """``capacity_mw``, ``forced_outage_rate`` and ``count`` (1 if absent), each with sensible values."""
    for column in ("capacity_mw", "forced_outage_rate"):
        if column not in units:
            raise InputError(f"There is no column {column} in {source}. {_LAYOUT}")
    if units.empty:
        raise InputError(f"There are no units in {source}. {_LAYOUT}")
    table = units.assign(count=units.get("count", 1))[["capacity_mw", "forced_outage_rate", "count"]]
    numbers = table.apply(pd.to_numeric, errors="coerce").astype(float)
    capacity, rate, count = (numbers[column].to_numpy() for column in table)
    rules = {
        "capacity_mw": ((capacity > 0) & (capacity < 1e6), "a positive number of MW"),
        "forced_outage_rate": ((rate >= 0) & (rate < 1), "a share from 0 to below 1, such as 0.05 or 5%"),
        "count": ((count >= 0) & (count <= 1e4) & (count == np.floor(count)), "a whole number up to 10,000"),
    }
    for column, (valid, wanted) in rules.items():
        if not valid.all():
            row = int(np.argmin(valid))
            raise InputError(
                f"In {source}, {column} of unit {table.index[row]} is {table[column].iloc[row]}. Give {wanted}."
            )
    if not count.any():
        raise InputError(f"Every count in {source} is 0. At least one unit is needed.")
    return numbers.astype({"count": int})


def _rows(path: Path) -> tuple[dict[int, list[str]], bool]:
    """The cells as text by line, and whether a comma in them is a decimal mark."""
    if container_of(path) == "workbook":
        rows, separator = next(iter(sheets_of(path, str(path)).values()))(), ""
    else:
        rows, separator = text_rows(path, str(path), None, [])
    return {line: list(map(as_text, cells)) for line, cells in rows}, separator == ";"


def _columns(headings: list[str], path: Path) -> dict[str, tuple[int, bool]]:
    """For each meaning, the position of its column and whether that is in percent."""
    found: dict[str, tuple[int, bool]] = {}
    for position, heading in enumerate(headings):
        words = re.findall(r"[a-z0-9]+", heading.lower().replace("%", " percent"))
        plain = "_".join(word for word in words if word not in ("percent", "pct"))
        meaning = _MEANING.get(plain)
        # An ignored column of counts would silently shrink the fleet.
        if meaning is None and _COUNT_WORDS.intersection(words):
            raise InputError(f"In {path}, is {heading!r} the number of units? Name it count, or remove it.")
        if meaning in found and meaning != "name":
            raise InputError(f"In {path}, {headings[found[meaning][0]]!r} and {heading!r} clash. Keep one.")
        if meaning:
            found.setdefault(meaning, (position, plain != "_".join(words)))
    return found


def _number(cell: str, percent: bool, decimal_comma: bool, place: str) -> float:
    text = cell.strip().removesuffix("%")
    # Beside decimal commas, 1.200 may well mean 1200.
    if decimal_comma and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise InputError(f"{place} holds {cell!r}. Give a plain number, with no thousands mark.")
    try:
        value = float(text.replace(",", ".") if decimal_comma else text)
    except ValueError:
        raise InputError(f"{place} holds {cell!r}. Give a plain number, with no thousands mark.") from None
    return value / 100 if percent or text != cell.strip() else value


def read_units(path: str | Path) -> pd.DataFrame:
    """Read a unit list from a CSV file or the first sheet of a workbook.

    It needs ``capacity_mw`` (of one unit) and ``forced_outage_rate``, or in place of the rate
    ``availability``, or ``mttf`` and ``mttr``. ``name`` and ``count`` are optional. Common spellings such as
    ``Capacity (MW)`` and ``FOR (%)`` are understood, and other columns are ignored.
    """
    path = Path(path)
    try:
        cells, decimal_comma = _rows(path)
    except OSError as error:
        raise InputError(f"Cannot read the unit list {path}: {error}. Check the path.") from error
    rows = {line: row for line, row in cells.items() if "".join(row).strip()}
    # Only lines above the heading are comments: a unit may be named "#1".
    first = next((line for line, row in rows.items() if not row[0].startswith("#")), None)
    if first is None:
        raise InputError(f"{path} is empty. {_LAYOUT}")
    headings = rows[first]
    columns = _columns(headings, path)
    name = columns.pop("name", None)
    names, records = [], []
    for line, row in rows.items():
        if line <= first:
            continue
        if len(row) != len(headings):
            raise InputError(
                f"Line {line} of {path} has {len(row)} cells and the heading {len(headings)}. "
                "Look for a stray or missing separator."
            )
        names.append(row[name[0]].strip() if name else f"on line {line}")
        if names[-1].lower() in ("total", "sum"):
            raise InputError(f"Line {line} of {path} is a total, which would count as a unit. Remove it.")
        records.append(
            {
                meaning: _number(row[at], percent, decimal_comma, f"Line {line} of {path}, {headings[at]!r},")
                for meaning, (at, percent) in columns.items()
            }
        )
    table = pd.DataFrame(records, pd.Index(names, name="name"), list(columns), dtype=float)
    for meaning, (at, percent) in columns.items():
        # A workbook shows 5% for a stored 0.05, so a heading in percent may stand above shares.
        if percent and 0 < table[meaning].max() < 0.01:
            raise InputError(
                f"In {path}, every value of {headings[at]!r} is below 1%. Are they percent or shares? "
                "Give shares such as 0.05, under a heading without a percent sign."
            )
    if "forced_outage_rate" not in table and "availability" in table:
        table["forced_outage_rate"] = 1 - table["availability"]
    if "forced_outage_rate" not in table and {"mttf", "mttr"} <= set(table):
        table["forced_outage_rate"] = table["mttr"] / (table["mttf"] + table["mttr"])
    units = checked_units(table, str(path))
    return units if name else units.reset_index(drop=True)

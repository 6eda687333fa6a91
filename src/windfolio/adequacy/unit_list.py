"""A list of conventional generating units, from a table or a file."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.records import Records


def _heading(spellings: str, unit: str = "") -> re.Pattern[str]:
    """Any of the spellings, in any case and punctuation, and with or without the ``unit``."""
    words = "|".join(spellings.replace("_", r"[\W_]*").split())
    return re.compile(rf"[\W_]*({words})([\W_]*({unit}))?[\W_]*", re.IGNORECASE)


_POWER, _PERCENT = "[kmg]w", "percent|pct"
_NAME = _heading("name unit unit_name plant station generator id gen_uid")
_CAPACITY = _heading(f"capacity {_POWER} size unit_size p_nom pmax", _POWER)
_COUNT = _heading("count number n units n_units unit_count number_of_units quantity qty")
_RATE = _heading("forced_outage_rate outage_rate for efor eford unavailability", _PERCENT)
_AVAILABILITY = _heading("availability", _PERCENT)
_MTTF, _MTTR = (_heading(name, "h|hrs?|hours") for name in ("mttf", "mttr"))
_RELIABILITY = re.compile("|".join(one.pattern for one in (_RATE, _AVAILABILITY, _MTTF)), re.IGNORECASE)
_COUNT_WORD = re.compile(r"(?i)(?<![a-z])(counts?|units|number|num|no|nr|qty|quantity)(?![a-z])")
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


def read_units(path: str | Path | pd.DataFrame) -> pd.DataFrame:
    """Read a unit list from a text file or a workbook.

    It needs ``capacity_mw`` (of one unit) and ``forced_outage_rate``, or in place of the rate
    ``availability``, or ``mttf`` and ``mttr``. ``name`` and ``count`` are optional. Common spellings such as
    ``Capacity (MW)`` and ``FOR (%)`` are understood, and other columns are ignored.

    Parameters
    ----------
    path : str or Path
        The file.

    Returns
    -------
    DataFrame
        By row of the list: ``capacity_mw``, ``forced_outage_rate`` as a share, and ``count``.
    """
    table = Records(path, (_CAPACITY, _RELIABILITY), "columns 'capacity_mw' and 'forced_outage_rate'")
    path = "the unit list" if isinstance(path, pd.DataFrame) else path
    for heading in table.headings:
        # An ignored column of counts would silently shrink the fleet.
        if _COUNT_WORD.search(heading) and not _COUNT.fullmatch(heading):
            raise InputError(f"In {path}, is {heading!r} the number of units? Name it count, or remove it.")
    labels = table.written(next(filter(_NAME.fullmatch, table.headings), table.headings[0]))
    table.refuse(
        [bool(re.fullmatch("(?i)(grand |sub)?totals?:?|sum|合计|总计", label)) for label in labels],
        "this is a total, which would count as a unit. Remove it.",
    )
    if table.bare_lines:
        raise InputError(f"{path}, line {table.bare_lines[0]}: this unit has no numbers. Fill them in.")
    stated = re.search(_POWER, table.heading(_CAPACITY), re.IGNORECASE)
    columns = {
        "capacity_mw": table.numbers(_CAPACITY, ("MW",), assumed=stated[0] if stated else "MW")[0],
        "forced_outage_rate": _outage_rates(table, path),
        "count": table.plain_numbers(table.heading(_COUNT)) if table.has(_COUNT) else 1,
    }
    named = table.has(_NAME)
    names = labels if named else [f"on line {line}" for line in table.lines]
    units = checked_units(pd.DataFrame(columns, pd.Index(names, name="name")), str(path))
    return units if named else units.reset_index(drop=True)


def _outage_rates(table: Records, path: str | Path) -> np.ndarray:
    if table.has(_RATE):
        return _shares(table, table.heading(_RATE), path)
    if table.has(_AVAILABILITY):
        return 1 - _shares(table, table.heading(_AVAILABILITY), path)
    if not table.has(_MTTR):
        raise InputError(f"{path} has a time to failure, but no time to repair. Add a column mttr.")
    working, broken = (table.plain_numbers(table.heading(pattern)) for pattern in (_MTTF, _MTTR))
    table.refuse(~((working > 0) & (broken >= 0)), "mttf must be above 0 hours, and mttr 0 or more.")
    return broken / (working + broken)


def _shares(table: Records, heading: str, path: str | Path) -> np.ndarray:
    """A column of shares, which are in per cent if the heading or the cell says so."""
    values = table.plain_numbers(heading)
    table.refuse(np.isnan(values), f"{heading!r} needs a number. Fill it in.")
    cells = table.written(heading)
    signed = np.array([cell.endswith(("%", "％")) for cell in cells])
    table.refuse(
        ~signed & [not cell[-1].isdigit() for cell in cells], f"{heading!r} is a share such as 0.05 or 5%."
    )
    headed = bool(re.search(f"(?i)[%％]|{_PERCENT}", heading))
    # A workbook shows 5% for a stored 0.05, so a heading in percent may stand above shares.
    if headed and not signed.any() and 0 < values.max() < 1:
        raise InputError(
            f"In {path}, every value of {heading!r} is below 1%. Are they percent or shares? "
            "Give shares such as 0.05, under a heading without a percent sign."
        )
    return np.where(signed | headed, values / 100, values)

"""Tables with a row for each day and a column for each hour or period."""

import re

import numpy as np

from windfolio.formats.source import Role, listed
from windfolio.formats.tables.stamps import clock_of
from windfolio.formats.tables.table import Column, Table
from windfolio.formats.tables.timing import calendar_parts, is_numeric_date
from windfolio.formats.units import split_unit


def unfold_days(table: Table) -> None:
    """Turn a row for each day and a column for each hour or period into a row for each of these."""
    numbered = r"(?i)(h|he|hr|hour|p|period|sp|v|t)?[ _]?(\d{1,3})(:00)?( ?[(\[].*)?"
    hours = [
        c
        for c in table.columns
        if (c.numeric or not any(c.values)) and (clock_of(c.name) or re.fullmatch(numbered, c.name))
    ]
    count = next((n for n in (24, 48, 96, 144, 288) if n <= len(hours) <= n * 25 / 24), None)
    if count is None:
        return
    taken = set(map(id, hours))
    others = [column for column in table.columns if id(column) not in taken]
    parts = calendar_parts(others)
    by_calendar = ({"month", "day"} <= parts.keys() or "doy" in parts) and not {"hour", "period"} & set(parts)
    dates = [c for c in others if not c.numeric or (is_numeric_date(c, others) and c.values.max() < 1e8)]
    if not (by_calendar or (dates and not {"hour", "period"} & set(parts))):
        return
    if any(c.numeric and (c.values % 1).any() for c in dates) or any(
        re.search(r"[1-9]\d?:\d\d", cell) for c in others if not c.numeric for cell in c.values[:200]
    ):
        return
    rows = len(table.lines)
    if all(clocks := [clock_of(column.name) for column in hours]):
        when = Column("clock", np.tile(np.array(clocks, dtype=object), rows))
    else:
        numbers = [int(found[2]) if (found := re.fullmatch(numbered, c.name)) else -1 for c in hours]
        if numbers not in (list(range(count)), list(range(1, len(hours) + 1))):
            return
        when = Column("hour" if count == 24 else "period", np.tile(np.array(numbers, float), rows))
    table.refuse_faults(hours)
    cells = np.column_stack([c.values if c.numeric else np.full(rows, np.nan) for c in hours])
    values = Column("value", cells.ravel(), hours[0].unit or split_unit(hours[0].name)[1])
    # What else a day's row holds, such as its peak or its sum, is no series of its own.
    timely = set(map(id, [*parts.values(), *dates]))
    if daily := [c.name for c in others if id(c) not in timely and not re.search(r"(?i)id$|^zone", c.name)]:
        table.roles |= dict.fromkeys(daily, Role("nothing", "it has one value a day"))
        table.notes.append(f"Columns with one value a day are left out: {listed(daily)}.")
    table.columns = [c for c in others if c.name not in daily]
    table.keep(np.repeat(np.arange(rows), len(hours)))
    table.columns += [when, values]
    # The columns for a day of 25 hours are empty on the others, and a day of 23 leaves its last empty.
    spare = np.tile(np.arange(len(hours)) >= count, rows)
    filled = ~np.isnan(cells)
    short = filled[:, : count * 23 // 24].all(axis=1) & ~filled[:, count * 23 // 24 :].any(axis=1)
    spare |= np.repeat(short, len(hours))
    table.keep(
        np.flatnonzero(
            ~spare | (np.nan_to_num(values.values) != 0) | (np.repeat(short, len(hours)) & filled.ravel())
        )
    )
    table.notes.append(f"Each row is taken as a day, and its {len(hours)} columns as times of that day.")

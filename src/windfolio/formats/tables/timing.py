"""Which columns of a table tell the time, and what time they tell."""

import calendar
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import pairwise

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import listed
from windfolio.formats.tables.layout import TIME_HEADING, NoTableError
from windfolio.formats.tables.numbers import as_text
from windfolio.formats.tables.periods import Periods, periods_per_day, with_repeat_in_place
from windfolio.formats.tables.stamps import Stamps, clock_of, is_stamp, parse_stamps
from windfolio.formats.tables.table import Column, Table
from windfolio.formats.tables.typical_years import in_year, is_typical
from windfolio.formats.zones import ABBREVIATIONS, zone_named_in

#: Where a table without dates is placed. It is no leap year.
NOMINAL_YEAR = 2001
# The range tells an hour from Hebei (HE) or Croatia (HR).
_PARTS = {
    "year": ("year|yr|yy|yyyy|jahr|jaar|an[nñ]?o|année|年份?", 0, 2200),
    "month": ("month|mo|mon|monat|maand|m[eê]se?|mois|月份?", 1, 12),
    "day": ("day|dy|dd|day.?of.?month|tag|dag|d[ií]a|jour|giorno|日", 1, 31),
    "doy": ("doy|day.?of.?year", 1, 366),
    "hour": (
        "hh|he|(delivery|trading|trade|opr|oper)?.?(hours?|hr)(.?(end|ending|beginning|of.?day|number))?|"
        "stunde|uur|h?ora|heure|小?时",
        0,
        25,
    ),
    "minute": ("minute|min|mi|mn|分钟?", 0, 60),
    "second": ("second|sec", 0, 60),
    "period": (
        "(settlement|trading|delivery)?.?(period[oe]?|interval)(.?(id|no|number))?|时段|時刻コード",
        0,
        300,
    ),
    # These tell nothing new, but they are no sites.
    "week": ("week(.?of.?year)?|quarter|season", 0, 53),
    "weekday": ("week.?day|day.?of.?week|dow|(is.?)?(weekend|holiday)", 0, 7),
}
_REPEAT_HEADING = re.compile(r"(?i)(is.?)?(dst|repeated.?hour)(.?flag)?")
_YES = ["Y", "y", "Yes", "yes", "YES", "True", "true", "TRUE"]
_DIGITS_OF_DATE = re.compile(r"(19|20)\d\d(0\d|1[012])[0-3]\d(\d\d){0,3}")
_COUNTER_HEADING = re.compile(r"|unnamed.*|index|idx|no\.?|nr\.?|#|n|row|record|序号", re.IGNORECASE)


@dataclass(frozen=True)
class Timing:
    """The time of each row, what the headings say about it, and the columns that it took.

    ``marked`` are the rows that a column flags as summer time, or as the repeat of an hour.
    """

    stamps: Stamps
    used: list[Column]
    zone: tzinfo | None = None
    stamp: str | None = None
    dated: bool = True
    marked: np.ndarray | None = None
    typical: bool = False


def find_timing(table: Table, options: ReadOptions, day_first: bool | None, year: int | None) -> Timing:
    """Read the time from a stamp, a date and a clock, calendar columns, a counter, or the order of rows."""
    columns = table.columns
    parts = calendar_parts(columns)
    dated = [column for column in columns if _mostly(column, is_stamp) or is_numeric_date(column, columns)]
    clocks = [column for column in columns if _mostly(column, clock_of)]
    counters = [column for column in columns[:2] if _is_counter(column)]
    used = [*dated, *clocks, *parts.values(), *counters]
    table.refuse_faults(used)
    if options.time_column:
        dated = [column for column in columns if column.name == options.use("time_column")]
        if not dated:
            names = listed([column.name for column in columns])
            raise InputError(
                f"{table.where} has no column {options.time_column!r} for --time-column: {names}."
            )
        used += dated
        table.refuse_faults(dated)

    stamp = None
    if dated:
        chosen = max(
            dated,
            key=lambda c: (_states_zone(c), not re.search(r"(?i)\b(end|to)\b", c.name.replace("_", " "))),
        )
        _drop_unstamped_tail(table, chosen)
        stamps, stamp, headed = _from_dates(table, chosen, clocks, parts, day_first)
    elif "year" in parts and ({"month", "day"} <= parts.keys() or "doy" in parts):
        _drop_unstamped_tail(table, parts["year"])
        stamps, stamp, headed = _from_dates(table, _calendar_days(parts), clocks, parts, day_first)
    else:
        return _undated(table, options, clocks, parts, counters, options.use("year") or year)
    heading = " ".join(f"{column.name} {column.unit}" for column in headed)
    if re.search(r"(?i)(?<![a-z])((hour|hr|interval|period)?(end|ending)|he)\b", heading.replace("_", " ")):
        stamp = stamp or "end"
    elif re.search(r"(?i)begin|start", heading):
        stamp = stamp or "start"
    timing = Timing(stamps, [*used, *headed], zone_named_in(heading), stamp)
    return _as_one_year(table, _with_clock_columns(table, timing), options)


def calendar_parts(columns: list[Column]) -> dict[str, Column]:
    """The columns that hold the year, the month and so on, by their headings and their range."""

    def fits(column: Column, part: str) -> bool:
        _, low, high = _PARTS[part]
        if not column.numeric or np.any(np.nan_to_num(column.values) % 1):
            return False
        ordered = np.sort(column.values)
        return bool(low <= ordered[len(ordered) // 4] and ordered[len(ordered) // 2] <= high)

    parts = {
        part: column
        for column in reversed(columns)
        for part, (pattern, *_) in _PARTS.items()
        if re.fullmatch(rf"({pattern})( ?[(\[].*)?", column.name, re.IGNORECASE) and fits(column, part)
    }
    # MM is the month after the year or beside the day, and the minute after the hour.
    for before, column in pairwise(columns):
        for anchor, part in (("year", "month"), ("day", "month"), ("hour", "minute")):
            if column.name.lower() == "mm" and before is parts.get(anchor) and fits(column, part):
                parts.setdefault(part, column)
    if not any(column.name for column in columns):
        for part, column in zip(("year", "month", "day", "hour", "minute"), columns[:-1], strict=False):
            if not fits(column, part) or (part == "year" and not column.values.min() > 1800):
                break
            if (
                part == "minute"
                and not pd.DataFrame({p: c.values for p, c in parts.items()}).duplicated().any()
            ):
                break
            parts[part] = column
        return parts if len(parts) >= 3 else {}
    return parts


def _with_clock_columns(table: Table, timing: Timing) -> Timing:
    """Take in a column that gives each row's zone, or flags the hour that comes twice."""
    for column in table.columns:
        if _REPEAT_HEADING.fullmatch(column.name):
            marked = column.values > 0 if column.numeric else np.isin(column.values, _YES)
            timing = replace(timing, used=[*timing.used, column], marked=marked)
        elif re.fullmatch("(?i)time.?zone|tz", column.name) and timing.stamps.offsets is None:
            hours = pd.Series(column.values).map(ABBREVIATIONS).to_numpy(float)
            if not np.isnan(hours).any() and np.ptp(hours):
                timing = replace(
                    timing, stamps=replace(timing.stamps, offsets=60 * hours), used=[*timing.used, column]
                )
    return timing


def _as_one_year(table: Table, timing: Timing, options: ReadOptions) -> Timing:
    local = timing.stamps.local
    # The midnight that ends a month belongs to that month.
    nudge = next((n for n in pd.to_timedelta([0, 1], unit="s") if is_typical(local - n)), None)
    if nudge is None:
        return timing
    local = local - nudge
    year = options.use("year")
    target = year or NOMINAL_YEAR - int(((local.month == 2) & (local.day == 29)).any())
    table.notes.append(
        f"This is a typical year, with months from {local.year.min()} to {local.year.max()}. It is read as "
        f"one year, {target} (--year), and shares no weather with other series."
    )
    stamps = Stamps((in_year(local, target) + nudge).as_unit("us"), timing.stamps.offsets)
    return replace(timing, stamps=stamps, dated=year is not None, typical=True)


def _mostly(column: Column, test: Callable[[str], object]) -> bool:
    if column.numeric:
        return False
    sample = [cell for cell in column.values[:200] if cell][:20]
    return 2 * sum(bool(test(cell)) for cell in sample) > len(sample)


def _states_zone(column: Column) -> int:
    if re.search("(?i)utc|gmt", column.name):
        return 2
    if re.search("(?i)local", column.name) and not column.numeric and len(column.values[0]) < 20:
        return -1
    return int(bool(re.search(r"(Z|:\d\d ?[+-]\d\d:?\d\d)$", str(column.values[0]))))


def is_numeric_date(column: Column, columns: list[Column]) -> bool:
    """Digits such as 2024013113, seconds since 1970, or a spreadsheet's count of days."""
    if not column.numeric:
        return False
    if TIME_HEADING.search(column.name) or (column is columns[0] and not column.name):
        return bool(np.fmin.reduce(column.values) > 15_000)
    sample = column.values[:: max(1, len(column.values) // 200)]
    early = any(column is other for other in columns[:3])
    return early and len(sample) > 5 and all(_DIGITS_OF_DATE.fullmatch(as_text(value)) for value in sample)


def _is_counter(column: Column) -> bool:
    if not column.numeric or not _COUNTER_HEADING.fullmatch(column.name):
        return False
    values = column.values[~np.isnan(column.values)]
    if column.name.upper() in ("N", "NO") and len(values) > 1:
        # These may also be the north and Norway, whose loads neither fill a range nor only rise or fall.
        steps = np.diff(values)
        if np.ptp(values) >= len(values) and (steps > 0).any() and (steps < 0).any():
            return False
    return len(values) > 0 and bool(np.all(values % 1 == 0)) and len(np.unique(values)) > 0.9 * len(values)


def _drop_unstamped_tail(table: Table, column: Column) -> None:
    filled = np.flatnonzero(~np.isnan(column.values) if column.numeric else column.values != "")
    if len(filled) and filled[-1] == len(table.lines) - 2 and len(filled) == filled[-1] + 1:
        table.notes.append(f"Line {table.lines[-1]} has no time and is left out.")
        table.keep(filled)


def _calendar_days(parts: dict[str, Column]) -> Column:
    def text(part: str) -> pd.Series:
        values = parts[part].values
        if part == "year":
            values = values + (values < 100) * np.where(values > 68, 1900, 2000)
        return pd.Series(values).map(as_text)

    if "month" in parts and "day" in parts:
        return Column("", (text("year") + "-" + text("month") + "-" + text("day")).to_numpy(object))
    written = text("year") + " " + text("doy")
    days = pd.to_datetime(written, format="%Y %j", errors="coerce").dt.strftime("%Y-%m-%d")
    return Column("", days.fillna(written).to_numpy(object))


def _from_dates(
    table: Table, dates: Column, clocks: list[Column], parts: dict[str, Column], day_first: bool | None
) -> tuple[Stamps, str | None, list[Column]]:
    """Stamps from a column of dates, and from a clock or an hour if the dates have no time of day."""
    texts = pd.Series(_spelled(table, dates) if dates.numeric else dates.values, dtype=object)
    hours = parts.get("hour") or parts.get("period")
    hours = hours or next(
        (c for c in table.columns if c.numeric and c.name.lower() in ("time", "hhmm", "hour")), None
    )
    hours = None if hours is dates else hours
    if clocks or hours:
        texts = texts.mask(texts == "").ffill().fillna("")
    if (
        clocks
        and not (days := texts.str.replace(r"[ T]0?0:00(:00)?$", "", regex=True)).str.contains(":").any()
    ):
        times = [clock_of(cell) or cell or "?" for cell in clocks[0].values]
        stamps = parse_stamps((days + " " + times).tolist(), table.place, day_first)
        return stamps, _ends_at_24(table, times), [dates, clocks[0]]
    stamps = parse_stamps(texts.tolist(), table.place, day_first)
    if hours is None or (stamps.local != stamps.local.normalize()).any():
        return stamps, _ends_at_24(table, texts.tolist()), [dates]
    minutes, stamp, length = _minutes_of_day(table, hours, parts)
    local = stamps.local + pd.to_timedelta(np.round(60 * minutes), unit="s")
    periods = Periods(stamps.local, minutes, length) if length else None
    return Stamps(local.as_unit("us"), stamps.offsets, periods), stamp, [dates, hours]


def _ends_at_24(table: Table, texts: list[str]) -> str | None:
    last_days = "\n".join(texts[-600:])
    closes = re.search(r"(^|[ T])24:00", texts[-1]) or (
        re.search(r"(?m)(^|\d[ T])24:00", last_days) and not re.search(r"(?m)(^|[ T])0?0:00", last_days)
    )
    if closes and not re.search(r"(^|[ T])0?0:00", texts[0]):
        table.notes.append("The days run up to 24:00, so a stamp is taken as the end of its interval.")
        return "end"
    return None


def _minutes_of_day(
    table: Table, hours: Column, parts: dict[str, Column]
) -> tuple[np.ndarray, str | None, float | None]:
    """The minutes from midnight, what they mark, and the length of a period if the day's are numbered."""
    values = hours.values
    if np.isnan(values).any():
        raise InputError(
            f"{table.place(int(np.isnan(values).argmax()))}: {hours.name!r} is empty. Fill it in."
        )
    low, high = values.min(), values.max()
    whole_hours = "minute" not in parts or np.isin(parts["minute"].values, (0, 60)).all()
    within, share = 0.0, 1.0
    if (part := parts.get("period")) and part is not hours and part.values.min() == 1:
        # An hour's quarters may have a column of their own.
        share = part.values.max() if part.values.max() in (2, 4, 6, 12) else 1
        within = (part.values - 1) * 60 / share * (share > 1)
    if whole_hours and (count := periods_per_day(values, 1)):
        table.notes.append(
            f"{hours.name!r} runs from 1 to {count}, so 1 is the interval that starts at 00:00."
        )
        values = with_repeat_in_place(values) if count == 24 else values
        return (values - 1) * 1440 / count + within, "start", 1440 / count / share
    if whole_hours and (count := periods_per_day(values, 0)) and count > 24:
        return values * 1440 / count, "start", 1440 / count
    if 100 <= high <= 2400 and np.all(values % 100 < 60):
        return values // 100 * 60 + values % 100, None, None
    if low < 0 or high > 24 or hours is parts.get("period"):
        raise InputError(
            f"{table.place(int(values.argmax()))}: {hours.name!r} reaches {high:g}, which is no hour of the "
            "day. Give the table one column with date and time."
        )
    if high < 1:
        return values * 1440, None, None
    extra = [
        parts[part].values * scale for part, scale in (("minute", 1), ("second", 1 / 60)) if part in parts
    ]
    return 60 * values + np.nan_to_num(sum(extra)) + (0 if extra else within), None, None


def _spelled(table: Table, column: Column) -> np.ndarray:
    values = column.values
    if np.isnan(values).any():
        raise InputError(f"{table.place(int(np.isnan(values).argmax()))}: the time is missing. Fill it in.")
    typical = float(np.sort(values)[len(values) // 2])
    if _DIGITS_OF_DATE.fullmatch(as_text(typical)):
        return np.array([as_text(value) for value in values], dtype=object)
    if 15_000 < typical < 80_000:
        seconds, zone = (values - 25_569) * 86_400, ""
        # A count of days rounded to a few decimals misses the minute by seconds.
        seconds = np.round(seconds / 60) * 60 if np.ptp(seconds) > 59 * len(np.unique(seconds)) else seconds
    elif scale := next((scale for scale in (1, 1e3, 1e6, 1e9) if 1e8 < typical / scale < 5e9), None):
        seconds, zone = values / scale, "Z"
    else:
        raise InputError(
            f"{table.place(0)}: {as_text(values[0])} is not a date. Write it like 2024-01-31 13:00."
        )
    return np.char.add(np.round(seconds).astype("datetime64[s]").astype(str), zone).astype(object)


def _undated(
    table: Table,
    options: ReadOptions,
    clocks: list[Column],
    parts: dict[str, Column],
    counters: list[Column],
    year: int | None,
) -> Timing:
    """Times for a table without dates, from 1 January of ``year`` or of the nominal year."""
    named = [column for column in table.columns[:2] if TIME_HEADING.search(column.name)]
    used = [*clocks, *parts.values(), *counters, *named]
    step, rows = options.row_minutes or 60, len(table.lines)
    if not (named or clocks or parts) and any(re.fullmatch("(?i)lat(itude)?", c.name) for c in table.columns):
        raise NoTableError(
            f"{table.where} has coordinates but no times. Give it as the site list, with --sites."
        )
    if {"month", "day"} <= parts.keys():
        leap = ((parts["month"].values == 2) & (parts["day"].values == 29)).any()
        years = Column("", np.full(rows, float(year or NOMINAL_YEAR - leap)))
        stamps, stamp, _ = _from_dates(table, _calendar_days(parts | {"year": years}), clocks, parts, None)
        return Timing(stamps, used, None, stamp, dated=year is not None)
    if clocks:
        texts = [f"2001-01-01 {clock_of(cell) or cell or '?'}" for cell in clocks[0].values]
        since = parse_stamps(texts, table.place, None).local - pd.Timestamp("2001-01-01")
        minutes = since.total_seconds().to_numpy() / 60
        minutes = minutes + 1440 * np.cumsum(np.diff(minutes, prepend=0) < -720)
    elif counter := next(iter([*named, *counters]), None):
        _drop_unstamped_tail(table, counter)
        if not counter.numeric or np.isnan(counter.values).any():
            row = int(np.isnan(counter.values).argmax()) if counter.numeric else 0
            raise InputError(
                f"{table.place(row)}: {str(counter.values[row])[:40]!r} in column {counter.name!r} is not a "
                "date and time. Write it like 2024-01-31 13:00."
            )
        if (
            not options.row_minutes
            and (counter.values % 1).any()
            and len(np.unique(np.diff(counter.values).round(2))) > 3
        ):
            raise InputError(
                f"{table.where}: {counter.name!r} holds neither dates nor a count of steps. Give it dates."
            )
        counts = counter.values - min(counter.values.min(), 1) // 1
        if counts.max() < 24 < len(counts) and np.all(np.diff(counts) % 24 == 1):
            counts = counts[0] + np.arange(len(counts))
        minutes = counts * step
    elif not table.columns[0].numeric:
        raise NoTableError(
            f"{table.place(0)}: no column holds a date and time; "
            f"the first has {str(table.columns[0].values[0])[:40]!r}. "
            "Write times like 2024-01-31 13:00."
        )
    else:
        minutes = np.arange(rows) * step
    if not clocks:
        options.use("row_minutes")
    if not 0 <= minutes.min() <= minutes.max() < 200 * 525_600:
        raise InputError(
            f"{table.where}: the time column is neither dates nor a count of steps. Give it dates."
        )
    start = year or NOMINAL_YEAR - (minutes.max() // 1440 == 365)
    if calendar.isleap(start) and minutes.max() // 1440 == 364:
        minutes = minutes + 1440 * (minutes >= 59 * 1440)
        table.notes.append(f"The table has 365 days, so 29 February {start} is a gap.")
    table.notes.append(
        "There are no dates; the rows are taken as "
        + ("times" if clocks else f"steps of {step:g} minutes (--row-minutes)")
        + (f" from 1 January {year}." if year else f" from 1 January of a nominal year, {start} (--year).")
    )
    local = pd.Timestamp(start, 1, 1) + pd.to_timedelta(np.round(60 * minutes), unit="s")
    return Timing(Stamps(local.as_unit("us")), used, None, None, dated=year is not None)

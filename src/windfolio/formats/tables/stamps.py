"""Dates and times in any usual spelling."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.tables.periods import Periods
from windfolio.formats.zones import ABBREVIATIONS
from windfolio.usage import used

_MONTHS = (
    "jan ene gen|feb fev fév|mar mär mrz|apr avr abr|may mai mei mag|jun juin giu|jul juil lug|aug aoû aou "
    "ago|sep set|oct okt out ott|nov|dec dez déc dic"
)
_MONTH = {name: number for number, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_WORD = r"[^\W\d_]{3,10}"
_DATE = (
    r"\d{1,4}[-/. ] ?\d{1,2}[-/. ] ?(?:\d{4}|\d{1,2})(?!\d)\.?|(?:19|20)\d\d[01]\d[0-3]\d"
    rf"|\d{{1,4}}(?:st|nd|rd|th)?[-/. ]*{_WORD}[-/., ]*(?:\d{{4}}|\d\d)"
    rf"|{_WORD}[-/. ]+\d{{1,2}}(?:st|nd|rd|th)?[-/., ]+(?:\d{{4}}|\d\d)"
)
_CLOCK = r"(\d{1,2})(?:[:.h-]?(\d\d)(?:[:.-]?(\d\d)([.,]\d+)?)?|h)? ?(?:([ap])\.?m\.?)?"
_ZONE = r"\(?(?:(?:utc|gmt)? ?([+-])(\d{1,2})(?::?(\d\d))?|([a-z]{1,4}))\)?(?: ?\[.*\])?"
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?({_DATE})(?:(?:[t_:]|,? (?:at )?)?{_CLOCK} ?(?:{_ZONE})?)?"
)
_CLOCK_ALONE = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(?:[ap]\.?m\.?)?|\d{1,2} ?[ap]m")
_INTERVAL = re.compile(r"(?<=:\d\d)(\.\d+)?(z|[+-]\d\d:\d\d| \(\w+\))?(?: [-–] |/| to | ?~ ?)\d.*:\d\d.*$")
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?")
_ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}


def _tidy(text: str) -> str:
    """Lower case, Western punctuation, and only the start of an interval."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        text = re.sub(r"(上午|下午) ?([\d:]+)", lambda m: f" {m[2]} {'am' if m[1] == '上午' else 'pm'}", text)
        text = re.sub(" ?[年月] ?", "-", text).replace("日", " ")
        text = re.sub("[时点分]", ":", text).rstrip(":秒 ")
    text = " ".join(text.lower().strip("'=\"").split())
    text = re.sub(r"^([a-z]{3}) ([a-z]{3} \d\d?) ([\d:]{8})( [a-z]+)? (\d{4})$", r"\2 \5 \3\4", text)
    return _INTERVAL.sub(r"\1\2", text)


def _month(word: str) -> int | None:
    return _MONTH.get(word[:4]) or _MONTH.get(word[:3])


def is_stamp(cell: object) -> bool:
    """Whether a cell holds a date, with or without a time. Bare digits count as a number instead."""
    if not isinstance(cell, str) or not 6 <= len(cell) <= 90 or re.fullmatch(r"\s*[-+]?\d*[.,]?\d*\s*", cell):
        return False
    if _ISO.fullmatch(cell):
        return True
    match = _STAMP.fullmatch(_tidy(cell))
    return match is not None and all(map(_month, re.findall(_WORD, match[1])))


def clock_of(cell: object) -> str | None:
    """The time of day that a cell holds alone, or the start of a range such as 00:00-01:00."""
    if not isinstance(cell, str) or len(cell) > 30:
        return None
    text = re.sub(r"(?<=:\d\d) ?[-–~] ?\d{1,2}:\d\d(:\d\d)?$", "", _tidy(cell))
    return text if _CLOCK_ALONE.fullmatch(text) else None


@dataclass(frozen=True)
class Stamps:
    """Times as the clock showed them, with the offsets from UTC in minutes that they state, or NaN.

    ``periods`` are there if the times of day come from numbered periods.
    """

    local: pd.DatetimeIndex
    offsets: np.ndarray | None = None
    periods: Periods | None = None


def parse_stamps(texts: Sequence[str], place: Callable[[int], str], day_first: bool | None) -> Stamps:
    """Parse a column of stamps. ``place`` names the file and line of a position, for messages."""
    codes, distinct = pd.factorize(np.asarray(texts, dtype=object))

    def refuse(index: int, cause: str) -> InputError:
        return InputError(f"{place(int(np.argmax(codes == index)))}: {distinct[index][:50]!r} {cause}")

    if all(map(_ISO.fullmatch, distinct)):
        local = pd.to_datetime(distinct, format="ISO8601", errors="coerce")
        if not local.hasnans:
            return Stamps(local.as_unit("us")[codes])

    days, seconds, offsets = [], np.zeros(len(distinct)), np.full(len(distinct), np.nan)
    for index, text in enumerate(distinct):
        if not (match := _STAMP.fullmatch(_tidy(text))):
            raise refuse(index, "is not a date and time. Write it like 2024-01-31 13:00.")
        day, hour, minute, second, fraction, half, sign, zone_hours, zone_minutes, zone = match.groups("")
        hours, minutes, whole = int(hour or 0), int(minute or 0), int(second or 0)
        if half and hours <= 12:
            hours = hours % 12 + 12 * (half == "p")
        seconds[index] = 3600 * hours + 60 * minutes + whole + float("0." + (fraction[1:] or "0"))
        if seconds[index] > 86_400 or minutes > 59 or whole > 60:
            raise refuse(index, "has an impossible time of day. Correct it.")
        days.append(day)
        if sign:
            offsets[index] = int(f"{sign}1") * (60 * int(zone_hours) + int(zone_minutes or 0))
        elif zone.upper() in ABBREVIATIONS:
            offsets[index] = 60 * ABBREVIATIONS[zone.upper()]
    stated = ~np.isnan(offsets)

    day_codes, spellings = pd.factorize(np.asarray(days, dtype=object))
    dates = _dates(
        list(spellings),
        day_first,
        bool(np.ptp(seconds) > 0),
        lambda index, cause: refuse(int(np.argmax(day_codes == index)), cause),
    )
    local = pd.DatetimeIndex(dates[day_codes] + np.round(seconds).astype("timedelta64[s]")).as_unit("us")
    return Stamps(local[codes], offsets[codes] if stated.any() else None)


def _dates(
    spellings: list[str], day_first: bool | None, within_days: bool, refuse: Callable[[int, str], InputError]
) -> np.ndarray:
    """The days that ``spellings`` mean, in the one order of day, month and year that fits them all."""
    if not re.match(r"\d{4}", spellings[-1]):
        used("day_first")
    orders = {None: ["dmy", "mdy", "ymd"], True: ["dmy"], False: ["mdy"]}[day_first]
    readings = {
        order: np.array([_date(text, order) for text in spellings], dtype="datetime64[D]") for order in orders
    }
    valid = {order: days for order, days in readings.items() if not np.isnat(days).any()}
    if not valid:
        best = min(readings.values(), key=lambda days: int(np.isnat(days).sum()))
        cure = "Correct it." if day_first is None else "Correct it, or check --day-first and --month-first."
        raise refuse(int(np.isnat(best).argmax()), f"is no date, read in the order of the others. {cure}")

    def length(days: np.ndarray) -> int:
        return int((days.max() - days.min()).astype(int)) + 1

    if "ymd" in valid and any(
        length(days) <= length(valid["ymd"]) for o, days in valid.items() if o != "ymd"
    ):
        del valid["ymd"]
    shortest, *others = sorted(valid.values(), key=length)
    others = [days for days in others if not np.array_equal(days, shortest)]
    # Hours that run on through midnight belong to the next day, not to the next month.
    runs_on = length(shortest) <= 2 * len(shortest) and all(length(d) > 3 * length(shortest) for d in others)
    if not others or (runs_on and (within_days or len(spellings) > 12)):
        _check_not_half_converted(spellings, shortest, refuse)
        return shortest
    if "dmy" in valid and all("." in text for text in spellings):
        return valid["dmy"]
    raise refuse(
        int(np.argmax(others[0] != shortest)),
        "may have the day or the month first. Say which with --day-first or --month-first.",
    )


def _check_not_half_converted(
    spellings: list[str], days: np.ndarray, refuse: Callable[[int, str], InputError]
) -> None:
    """A spreadsheet in another locale swaps day and month where it can, and leaves the rest as text."""
    converted = np.array([bool(re.match(r"\d{4}-", text)) for text in spellings])
    early = pd.DatetimeIndex(days).day <= 12
    if 0 < converted.sum() < len(days) and (converted == early).all() and (days[1:] < days[:-1]).any():
        raise refuse(
            int(converted.argmin()),
            "is text, while days 1 to 12 are dates out of order: a spreadsheet has swapped their day and "
            "month. Use the original file.",
        )


def _date(text: str, order: str) -> date | None:
    parts = re.findall(rf"\d+|{_WORD}", text)
    if len(parts) == 1:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return None
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha():
        order = "dmy"
    year, month, day = (parts[position] for position in _ORDERS[order])
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
    try:
        found = date(century + int(year), (_month(month) or 0) if month.isalpha() else int(month), int(day))
    except ValueError:
        return None
    return found if 1700 <= found.year <= 2200 else None

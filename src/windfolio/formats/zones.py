"""Time zones and summer time."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from windfolio.errors import InputError, nearest_hint

#: Hours east of UTC. CST and IST are left out: each names several zones.
ABBREVIATIONS = {"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2}
ABBREVIATIONS |= {"MESZ": 2, "EET": 2, "SAST": 2, "EEST": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11}
ABBREVIATIONS |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_WITH_SUMMER_TIME = {"CET": "Europe/Brussels", "EET": "Europe/Helsinki", "WET": "Europe/Lisbon"}
_WITH_SUMMER_TIME |= {"EPT": "America/New_York", "CPT": "America/Chicago", "PPT": "America/Los_Angeles"}
_OFFSET = r"([+-]) ?(\d{1,2}(?:\.\d+)?)(?::?(\d\d))?"


def fixed_zone(hours: float) -> tzinfo:
    """A zone without summer time."""
    if not -14 <= hours <= 14:
        raise InputError(f"No time zone is {hours:g} hours from UTC. Correct the file or --timezone.")
    return timezone(timedelta(hours=hours))


def parse_zone(text: str) -> tzinfo:
    """The zone that a user names: ``Europe/Berlin``, ``SAST``, ``UTC+8`` or ``-05:00``."""
    name = str(text).strip().replace("−", "-")
    if match := re.fullmatch(rf"(?:UTC|GMT)? ?{_OFFSET}", "+" * name[:1].isdigit() + name, re.IGNORECASE):
        return fixed_zone(int(f"{match[1]}1") * (float(match[2]) + int(match[3] or 0) / 60))
    name = _WITH_SUMMER_TIME.get(name.upper(), name)
    if name.upper() in ABBREVIATIONS:
        return fixed_zone(ABBREVIATIONS[name.upper()])
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = nearest_hint(name, available_timezones())
        raise InputError(
            f"--timezone: {text!r} is no known zone. {hint} An offset like UTC+2 works too."
        ) from None


def zone_named_in(heading: str) -> tzinfo | None:
    """The zone in the heading of a time column, such as ``time (SAST)`` or ``utc_timestamp``."""
    if match := re.search(
        r"\b(?:Africa|America|Asia|Atlantic|Australia|Etc|Europe|Pacific)/[\w/+-]+", heading
    ):
        return parse_zone(match[0])
    if match := re.search(rf"(?:UTC|GMT) ?{_OFFSET}", heading.replace("−", "-"), re.IGNORECASE):
        return parse_zone(match[0])
    if "北京时" in heading or "beijing" in heading.lower():
        return fixed_zone(8)
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", heading)
    known = {*ABBREVIATIONS, *_WITH_SUMMER_TIME}
    return next((parse_zone(word) for word in words if len(word) > 1 and word.upper() in known), None)


def winter_hours(zone: tzinfo, year: int) -> float:
    """The zone's offset from UTC outside summer time."""
    return min(zone.utcoffset(datetime(year, month, 1)) or timedelta() for month in (1, 7)) / timedelta(
        hours=1
    )


def on_clock(
    local: pd.DatetimeIndex, zone: tzinfo, sites: np.ndarray | None = None, summer: np.ndarray | None = None
) -> pd.DatetimeIndex:
    """Clock times in ``zone`` as UTC, and NaT in the spring hour that does not exist.

    Of an autumn hour that comes twice for one of the ``sites``, the first is ``summer`` time by default.
    """
    if summer is None:
        rows = pd.DataFrame({"time": local, "site": 0 if sites is None else sites})
        newest_first = (local[1:] < local[:-1]).sum() > 0.9 * (local[1:] != local[:-1]).sum()
        summer = ~rows.duplicated(keep="last" if newest_first else "first").to_numpy()
    return local.tz_localize(zone, ambiguous=summer, nonexistent="NaT").tz_convert("UTC")


def skipped_hour(place: str, time: pd.Timestamp, zone: tzinfo, may_end: bool = False) -> InputError:
    """The refusal of a time that the clocks skipped. With ``may_end``, stamps that end their step would fit."""
    ending = " If each stamp ends its interval, add --stamp end." if may_end else ""
    return InputError(
        f"{place}: {time:%Y-%m-%d %H:%M} does not exist in {zone}, where the clocks went forward. If the "
        f"file follows the clocks, that hour is a filler: delete it.{ending} "
        f"Only if the file keeps winter time all year, use --timezone UTC{winter_hours(zone, time.year):+g}."
    )


def to_utc(
    local: pd.DatetimeIndex,
    zone: tzinfo,
    place: Callable[[int], str],
    empty: np.ndarray | None = None,
    sites: np.ndarray | None = None,
) -> pd.DatetimeIndex:
    """As :func:`on_clock`, but the spring hour that does not exist is refused unless its row is ``empty``."""
    times = on_clock(local, zone, sites)
    impossible = times.isna() if empty is None else times.isna() & ~empty
    if impossible.any():
        raise skipped_hour(place(row := int(impossible.argmax())), local[row], zone)
    return times

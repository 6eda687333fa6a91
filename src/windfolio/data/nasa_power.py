"""Download hourly weather from NASA POWER, one grid cell and year a request.

Each reply is checked and cached before the next request, so an interrupted download resumes where it stopped.
"""

import hashlib
import json
import math
import os
import re
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd
import requests

from windfolio.data.retrying import TransientError, get, retried
from windfolio.errors import InputError
from windfolio.files import cache_dir, replacing
from windfolio.formats.documents import power_frame

URL = "https://power.larc.nasa.gov/api/temporal/hourly/point"
PARAMETERS = ("WS50M", "WS10M", "T2M", "PS", "ALLSKY_SFC_SW_DWN")
FIRST_YEAR = 2001
MAX_REQUESTS = 50_000
# A year of five parameters is under 1 MB.
_LARGEST_REPLY_BYTES = 20 * 2**20


def parse_years(text: str) -> range:
    """The years in ``"2009"`` or ``"2009-2011"``."""
    match = re.fullmatch(r"\s*(\d{4})(?:\s*[-–:]\s*(\d{4}))?\s*", text)
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise InputError(f"--years takes a year or a rising range, such as 2009 or 2009-2011, not {text!r}.")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def fetch_weather(
    sites: pd.DataFrame,
    years: Iterable[int],
    out: str | Path,
    *,
    url: str | None = None,
    pause: float = 2.0,
    progress: Callable[[str], None] = lambda message: None,
) -> list[Path]:
    """Write a CSV of wind, irradiance, temperature and pressure for each site and year into ``out``.

    Parameters
    ----------
    sites
        ``latitude`` and ``longitude`` by site name, as from :func:`windfolio.series.read_sites`.
    years
        Calendar years in UTC, from 2001.
    out
        The folder, which every reader of the package then takes as it is.
    url
        The service's address; by default ``WINDFOLIO_POWER_URL``, or NASA's.
    pause
        Seconds between requests. NASA states no rate, but quick runs of requests are known to fail.
        After a failure the wait doubles, or is as long as the server asks.
    progress
        Called with a line of text for each file and each retry.
    """
    years, this_year = list(years), datetime.now(UTC).year
    if outside := [year for year in years if not FIRST_YEAR <= year <= this_year]:
        raise InputError(
            f"NASA POWER has hourly data from {FIRST_YEAR} to {this_year}, not {outside[0]}. Change --years."
        )
    cells: dict[tuple[int, ...], list[tuple[str, float, float]]] = {}
    for site in zip(map(str, sites.index), sites["latitude"], sites["longitude"], strict=True):
        cells.setdefault(_cell(*site[1:]), []).append(site)
    if len(cells) * len(years) > MAX_REQUESTS:
        raise InputError(
            f"{len(cells) * len(years):,} requests are more than the limit of {MAX_REQUESTS:,}. "
            "For so many sites, fetch their whole area with --region."
        )
    if Path(out).exists() and not Path(out).is_dir():
        raise InputError(f"{out} is a file. Name a folder with --out.")
    written: dict[tuple[str, int], Path] = {}
    with requests.Session() as session:
        session.headers["User-Agent"] = "windfolio"
        client = _Client(session, url or os.environ.get("WINDFOLIO_POWER_URL") or URL, pause, progress)
        for members in cells.values():
            first, *place = members[0]
            for year in years:
                try:
                    frame, header, origin = client.year(place[0], place[1], year)
                except InputError as error:
                    kept = (
                        f" The {len(written):,} finished files are kept; the same command resumes."
                        if written
                        else ""
                    )
                    raise InputError(f"Site {first!r}, {year}: {error}{kept}") from None
                gaps = f", {missing:,} values missing" if (missing := frame.isna().to_numpy().sum()) else ""
                for name, latitude, longitude in members:
                    own = header if name == first else _placed(header, latitude, longitude)
                    written[name, year] = _write(Path(out), name, year, frame, own)
                    how = origin if name == first else f"in the same cell as {first!r}"
                    progress(f"[{len(written)}/{len(sites) * len(years)}] {name!r} {year}: {how}{gaps}")
    return [written[name, year] for name in map(str, sites.index) for year in years]


def _cell(latitude: float, longitude: float) -> tuple[int, ...]:
    """Sites get the same reply if they share a cell of MERRA-2 and one of the irradiance's 1 degree grid."""
    east = longitude % 360
    return round(latitude / 0.5), round(east / 0.625) % 576, math.floor(latitude), math.floor(east)


def _placed(header: list[str], latitude: float, longitude: float) -> list[str]:
    """The header with a site's own position, which the reader needs for the sun."""
    place = f"Location: Latitude {latitude:.4f} Longitude {(longitude + 180) % 360 - 180:.4f}"
    return [place if line.startswith("Location") else line for line in header]


@dataclass
class _Client:
    session: requests.Session
    url: str
    pause: float
    progress: Callable[[str], None]
    asked_before: bool = field(default=False, init=False)

    def year(self, latitude: float, longitude: float, year: int) -> tuple[pd.DataFrame, list[str], str]:
        today = datetime.now(UTC).date()
        query = {
            "parameters": ",".join(PARAMETERS),
            "community": "re",
            "latitude": f"{latitude:.4f}",
            "longitude": f"{(longitude + 180) % 360 - 180:.4f}",
            "start": f"{year}0101",
            "end": f"{min(date(year, 12, 31), today):%Y%m%d}",
            "format": "json",
            "time-standard": "UTC",
        }
        key = hashlib.sha256(json.dumps([self.url, query]).encode()).hexdigest()[:32]
        cached = cache_dir() / "nasa-power-v1" / f"{key}.json"
        try:
            return *_parsed(cached.read_bytes(), year, today), "from the cache"
        except (FileNotFoundError, TransientError):
            pass
        time.sleep(self.pause * self.asked_before)
        self.asked_before = True

        def download() -> tuple[bytes, pd.DataFrame, list[str]]:
            body = self._get(query)
            return body, *_parsed(body, year, today)

        body, frame, header = retried(download, self.url, self.pause, self.progress)
        # The latest months are filled in later, so a year that ends in a gap is asked for anew.
        if year < today.year - 1 or (year < today.year and frame.iloc[-1].notna().all()):
            with replacing(cached) as draft:
                draft.write_bytes(body)
        return frame, header, "downloaded"

    def _get(self, query: dict[str, str]) -> bytes:
        status, body = get(self.session, self.url, _LARGEST_REPLY_BYTES, "a year of weather", query)
        if status != 200:
            raise InputError(
                f"NASA POWER refused the request with status {status}: {_reason(body)} "
                "Check the site's coordinates and the years."
            )
        return body


def _parsed(body: bytes, year: int, today: date) -> tuple[pd.DataFrame, list[str]]:
    try:
        reply = json.loads(body)
        reply.setdefault("header", {}).setdefault("time_standard", "UTC")
        frame, header = power_frame(reply)
    except (ValueError, KeyError, TypeError, AttributeError, IndexError):
        raise TransientError(f"the reply is not weather data but {_reason(body)}") from None
    hours = 24 * (date(year + 1, 1, 1) - date(year, 1, 1)).days
    whole = len(frame) == hours or year == today.year
    if not (whole and set(PARAMETERS) <= set(frame.columns) and (frame["YEAR"] == year).all()):
        raise TransientError("the reply lacks hours or parameters that were asked for")
    return frame, header


def _reason(body: bytes) -> str:
    """What an error reply says, from its list of messages or from the text of a page."""
    try:
        text = " ".join(map(str, json.loads(body)["messages"]))
    except (ValueError, KeyError, TypeError):
        text = re.sub(r"<[^<>]*>", " ", body[:5000].decode(errors="replace"))
    return repr(" ".join(text.split())[:300])


def _write(folder: Path, site: str, year: int, frame: pd.DataFrame, header: list[str]) -> Path:
    """Write the provider's own CSV layout, with the site's name added to the header."""
    # The digest keeps apart names that differ only in case or in signs that no file name may hold.
    slug = re.sub(r"\W+", "-", site).strip("-")[:40] or "site"
    path = folder / f"{slug}_{hashlib.sha256(site.encode()).hexdigest()[:6]}_{year}.csv"
    name_line = f"Site: {json.dumps(site, ensure_ascii=False)}".replace('"', '""')
    lines = ["-BEGIN HEADER-", *header, f'"{name_line}"', "-END HEADER-"]
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        stream.write("\n".join(lines) + "\n")
        frame.to_csv(stream, index=False, na_rep="-999", lineterminator="\n")
    return path

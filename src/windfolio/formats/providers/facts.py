"""What a provider's description consists of."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from windfolio.formats.meaning import Meaning
from windfolio.formats.tables.table import Table
from windfolio.formats.units import parse_unit

NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
OTHER = Meaning("other")


@dataclass
class Facts:
    """What is known about a table beyond its columns. With a ``format``, its columns are one site's."""

    format: str = ""
    zone: tzinfo | None = None
    stamp: str | None = None
    day_first: bool | None = None
    year: int | None = None
    site: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    kind: str | None = None
    rated_mw: float | None = None
    #: By folded column name.
    meanings: dict[str, Meaning] = field(default_factory=dict)
    #: The meaning of every column, where the columns are sites.
    of_sites: Meaning | None = None
    solar_time: bool = False
    #: Each row's minutes from UTC, where the sites of one table differ in zone.
    offsets: np.ndarray | None = None
    #: The height at which such stations measure wind, though their files do not say so.
    usual_height: float | None = None


def folded(name: str) -> str:
    """A name without its case and full-width signs."""
    return unicodedata.normalize("NFKC", name).lower()


def header_number(table: Table, label: str) -> float | None:
    """The number that follows ``label`` above the table."""
    match = re.search(rf"{label}[\s:=\"\\]*{NUMBER}", table.preamble, re.IGNORECASE)
    return float(match[1].replace(",", ".")) if match else None


def placed(table: Table, facts: Facts) -> Facts:
    """``facts`` with the latitude and longitude that stand above the table."""
    facts.latitude = header_number(table, r"latitude(?: \([^)]*\))?")
    facts.longitude = header_number(table, r"longitude(?: \([^)]*\))?")
    return facts


def measured(quantity: str, unit: str, height: float | None = None, kind: str | None = None) -> Meaning:
    """A meaning with its unit spelled out."""
    return Meaning(quantity, parse_unit(unit), height, kind)

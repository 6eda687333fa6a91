"""What a site list states beside positions: limits, existing farms, costs, turbines, losses and regions."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.tables.numbers import NumberReader, as_text, is_missing, is_number
from windfolio.formats.units import parse_unit
from windfolio.usage import SITE_LIST, used

_SIZE = "(capacity|power)"
#: The words of each fact's heading, without those for its technology and its unit.
_HEADINGS = {
    "max_mw": rf"(max|maximum|limit)( {_SIZE})?|{_SIZE} (max|limit)|p nom max",
    "min_mw": rf"(min|minimum)( {_SIZE})?|{_SIZE} min|p nom min",
    "existing_mw": rf"existing( {_SIZE})?",
    "capacity_mw": rf"(rated|installed)( ?{_SIZE})?|capacity|p nom",
    "cost_per_mw": r"cost( \w{3})? per|cost per( \w{3})?",
    "running_cost_per_mw": r"(running cost|opex)( \w{3})?( per)?( \w{3})?( per)?( year| yr| a)?",
    "region": "region",
    "connection_mw": rf"(grid )?connection( {_SIZE}| limit)?",
    "turbine": "turbine( type| model| name)?|power curve",
    "hub_height": "hub ?height( m)?",
    "losses": "loss(es)?( pct| percent)?",
}
_TEXTS = ("region", "turbine")
FACTS = tuple(_HEADINGS)
_TECHNOLOGIES = {"wind": "wind", "solar": "solar", "pv": "solar"}
_MEGAWATTS = {"kw": 1e-3, "mw": 1.0, "gw": 1e3}
_NO_LIMIT = re.compile(r"(?i)\+?inf(inity)?|∞|unlimited|no limit|none")


@dataclass(frozen=True)
class _Heading:
    fact: str
    technology: str | None
    megawatts: float | None


def _heading(name: object) -> _Heading | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zW])(?<!k)", " ", str(name)).lower().replace("/", " per ")
    spaced = re.sub(r"\b([kmg]w) ?(?:elec|el|e|p|ac|dc)\b", r"\1", spaced)
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{3})([kmg]w)\b", r" \1", spaced))
    technology = next((_TECHNOLOGIES[word] for word in words if word in _TECHNOLOGIES), None)
    megawatts = next((_MEGAWATTS[word] for word in words if word in _MEGAWATTS), None)
    rest = " ".join(word for word in words if word not in (*_TECHNOLOGIES, *_MEGAWATTS))
    fact = next((fact for fact, pattern in _HEADINGS.items() if re.fullmatch(pattern, rest)), None)
    # Without a unit, "max" or "existing" alone could be anything.
    vague = (
        not megawatts
        and fact in ("max_mw", "min_mw", "existing_mw", "cost_per_mw", "connection_mw")
        and not re.search("capacity|p nom", rest)
    )
    return _Heading(fact, technology, megawatts) if fact and not vague else None


def columns_for(listing: pd.DataFrame, fact: str) -> list[str]:
    """The columns of a site list that state ``fact``, for any technology."""
    return [name for name in listing.columns if (heading := _heading(name)) and heading.fact == fact]


def stated(
    listing: pd.DataFrame | None, fact: str, technology: str, sites: pd.Index, wind_sites: pd.Index
) -> pd.Series:
    """One of ``FACTS`` for the farms of a technology at ``sites``; NaN where the list does not say.

    A heading that names no technology describes the wind farm at ``wind_sites``, and else whatever farm is
    there; a region holds for both. Of several limits the tightest counts. The columns are marked as used.
    """
    own: dict[str, pd.Series] = {}
    plain: dict[str, pd.Series] = {}
    for name in [] if listing is None else columns_for(listing, fact):
        assert listing is not None
        heading = _heading(name)
        assert heading is not None
        shared = heading.technology or technology == "wind" or fact == "region"
        described = sites.intersection(listing.index if shared else listing.index.difference(wind_sites))
        if heading.technology in (None, technology) and len(described):
            used(SITE_LIST, name)
            values = _texts(listing[name]) if fact in _TEXTS else _numbers(listing[name], heading)
            (own if heading.technology else plain)[name] = values[described]
    if fact in ("max_mw", "min_mw"):
        limits = pd.DataFrame(own | plain, sites, dtype=float)
        return limits.min(axis=1) if fact == "max_mw" else limits.max(axis=1)
    specific, general = (_agreed(pd.DataFrame(columns, sites)) for columns in (own, plain))
    return specific.where(specific.notna(), general).astype(object if fact in _TEXTS else float)


def unit_notes(listing: pd.DataFrame) -> list[str]:
    """A note for each limit or existing capacity whose heading has no unit."""
    return [
        f"The site list's {name!r} states no unit and is taken as {heading.fact}."
        for name in listing.columns
        if (heading := _heading(name)) and not heading.megawatts and "p_nom" not in name
        if heading.fact in ("max_mw", "min_mw", "existing_mw", "connection_mw")
    ]


def _agreed(columns: pd.DataFrame) -> pd.Series:
    if columns.shape[1] > 1 and (differ := columns.nunique(axis=1) > 1).any():
        first, second = columns.loc[differ.idxmax()].dropna().drop_duplicates().index[:2]
        raise InputError(
            f"The site list's {first!r} and {second!r} differ for {differ.idxmax()!r}. Keep one of the columns."
        )
    return (
        columns.astype(object).bfill(axis=1).iloc[:, 0]
        if columns.shape[1]
        else pd.Series(np.nan, columns.index)
    )


def _texts(cells: pd.Series) -> pd.Series:
    texts = cells.map(
        lambda cell: as_text(cell if isinstance(cell, float) else str(cell)), na_action="ignore"
    )
    return texts.astype(object).mask(texts.isin(["", "-", "–", "n/a", "N/A", "#N/A"]))


def _share(value: float, written: str, what: str) -> float:
    share = value / 100 if re.search(r"(?i)%|pct|percent", written) else value
    if not 0 <= share < 1:
        raise InputError(
            f"The site list's {what} is {value:g}. Give a share below 1, such as 0.1, or head the column 'losses (%)'."
        )
    return share


def _numbers(cells: pd.Series, heading: _Heading) -> pd.Series:
    """A column in MW, or in money per MW. A cell that is no number is refused, and never lifts the others."""
    scale = heading.megawatts or 1.0
    texts = [cell if isinstance(cell, str) else "" if pd.isna(cell) else float(cell) for cell in cells]
    reader = NumberReader("The site list", ",", None, [])
    reader.settle_mark(texts)

    def number(site: object, cell: str | float) -> float:
        if is_missing(cell) or (
            heading.fact in ("max_mw", "connection_mw") and _NO_LIMIT.fullmatch(as_text(cell))
        ):
            return np.nan
        if is_number(cell):
            reader.units.clear()
            value = float(reader.column(str(cells.name), [cell], [cells.index.get_loc(site) + 2])[0])
            unit = parse_unit(reader.units.get(str(cells.name), ""))
            if heading.fact == "losses":
                return _share(value, f"{cells.name} {as_text(cell)}", f"{cells.name} for {site!r}")
            if heading.fact == "hub_height" and 0 < value < np.inf:
                return value * (unit.scale if unit else 1)
            if 0 <= value < np.inf and heading.fact.endswith("cost_per_mw") and not unit:
                return value / scale
            if 0 <= value < np.inf and not (unit and (unit.standard != "MW" or unit.summed)):
                return value * (unit.scale if unit else scale)
        blank = "for no limit" if heading.fact in ("max_mw", "min_mw") else "for none"
        raise InputError(
            f"The site list's {cells.name} for {site!r} is {as_text(cell)!r}. Give a number, 0 or more, or "
            f"leave the cell empty {blank}."
        )

    return pd.Series(list(map(number, cells.index, texts)), cells.index, dtype=float)

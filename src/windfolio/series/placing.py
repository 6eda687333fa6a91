"""Series are matched with a site list: by name, or for a grid by the nearest cell."""

import re
import unicodedata
from dataclasses import replace

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.source import Source, listed
from windfolio.geo.spatial import points_km
from windfolio.usage import SITE_LIST, used

# Half the diagonal of a MERRA-2 cell is 45 km at the equator.
_NEAR_KM = 50
RATING_COLUMN = re.compile(
    r"(?i)((rated|installed)([ _]?(capacity|power))?|capacity|p_nom)([ _]?[(\[]?mw[)\]]?)?"
)
LIMIT_COLUMN = re.compile(r"(?i)p_nom_max|(max|limit)([ _]?capacity)?[ _]?[(\[]?mw[)\]]?")
_TURBINE_COLUMN = re.compile(
    r"(?i)(hub[ _-]?height|turbine([ _-]?(type|model|name))?|power[ _-]?curve)([ _]?[(\[]?m[)\]]?)?"
)


def unused_turbine_columns(sites: pd.DataFrame) -> list[str]:
    """A note on a site list's hubs and turbines, for a caller that converts all sites alike."""
    names = [str(name) for name in sites.columns if _TURBINE_COLUMN.fullmatch(str(name))]
    if not names:
        return []
    for name in names:
        used(SITE_LIST, name)  # This note accounts for it.
    return [
        f"Not used from the site list: {listed(names)}. Speeds are converted with one hub height "
        "(--hub-height) and one turbine (--turbine) at every site."
    ]


def column_like(sites: pd.DataFrame | None, pattern: re.Pattern[str]) -> pd.Series | None:
    """The first numeric column of a site list whose name matches."""
    if sites is None:
        return None
    return next(
        (sites[n] for n in sites.columns if pattern.fullmatch(str(n)) and sites[n].dtype.kind in "fiu"), None
    )


def at_listed_sites(
    sources: list[Source], sites: pd.DataFrame, required: bool, notes: list[str]
) -> list[Source]:
    """The sources at the listed sites only. If none is listed, all are kept, unless a match is ``required``."""
    by_key = {_key(name): name for name in sites.index} | {name: name for name in sites.index}
    names = [site for source in sources for site in source.sites]
    if not any(site in by_key or _key(site) in by_key for site in names):
        placed_sites = sites.dropna(subset="latitude")
        if len(placed_sites) and all(source.coordinates is not None for source in sources):
            return _nearest(sources, placed_sites, notes)
        if len(names) == len(sites) == 1:
            by_key = {names[0]: sites.index[0]}
        elif required:
            raise InputError(
                f"The site list names none of the sites in {sources[0].where}: it has "
                f"{listed(sites.index, 4)}, and the series are {listed(names, 4)}. Use the same names in both."
            )
        else:
            return sources
    matches = {site: by_key.get(site) or by_key.get(_key(site)) for site in names}
    if unlisted := [site for site, match in matches.items() if match is None]:
        notes.append(f"Not in the site list, and so left out: {listed(unlisted)}.")
    placed = []
    for source in sources:
        own = [site for site in source.sites if matches[site]]
        places = sites.loc[[matches[site] for site in own], ["latitude", "longitude"]].set_axis(own)
        if source.coordinates is not None:
            places = places.fillna(source.coordinates.reindex(own))
        placed.append(_at(source, dict(zip(own, own, strict=True)), pd.DataFrame(places)))
    return [source for source in placed if source.variables]


def respelled(sites: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """A site list under the series' own spelling, followed by its rows that match none of ``names``."""
    matched = listed_rows(sites.assign(_listed_as=sites.index), names)
    return pd.concat([matched.drop(columns="_listed_as"), sites.drop(matched["_listed_as"])])


def listed_rows(sites: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """The rows of a site list for those of ``names`` that it has, under the series' own spelling."""
    by_key = {_key(name): name for name in sites.index} | {name: name for name in sites.index}
    matches = {name: match for name in names if (match := by_key.get(name) or by_key.get(_key(name)))}
    if not matches and len(sites) == 1 and names:
        matches = {names[0]: sites.index[0]}
    return sites.loc[list(matches.values())].set_axis(pd.Index(list(matches), name="site"))


def _key(name: str) -> str:
    return re.sub(
        r"(?<=\D) | (?=\D)",
        "",
        re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip(),
    )


def _at(source: Source, chosen: dict[str, str], coordinates: pd.DataFrame) -> Source:
    """``source`` with a site for each key of ``chosen``, holding the series of that key's value."""
    variables = []
    for variable in source.variables:
        positions = pd.Index(variable.sites).get_indexer(list(chosen.values()))
        if (found := positions >= 0).any():
            variables.append(
                variable.at(positions[found], [n for n, ok in zip(chosen, found, strict=True) if ok])
            )
    limits = (
        None if source.limits_mw is None else source.limits_mw[list(chosen.values())].set_axis(list(chosen))
    )
    return replace(source, variables=tuple(variables), coordinates=coordinates, limits_mw=limits)


def _nearest(sources: list[Source], sites: pd.DataFrame, notes: list[str]) -> list[Source]:
    from scipy.spatial import KDTree

    def points(places: pd.DataFrame) -> np.ndarray:
        return points_km(places["longitude"], places["latitude"])

    cells = pd.concat([source.coordinates for source in sources]).dropna()
    cells = cells[~cells.index.duplicated()]
    tree = KDTree(points(cells))
    distance, nearest = tree.query(points(sites))
    spacing = tree.query(tree.data[nearest], k=2)[0][:, 1] if max(len(s.sites) for s in sources) > 1 else 0
    near = distance <= np.maximum(_NEAR_KM, np.minimum(spacing, 4 * _NEAR_KM))
    if not near.any():
        raise InputError(
            f"No listed site is named in {sources[0].where} or lies near its sites; the nearest is "
            f"{distance.min():,.0f} km away. Check that latitude and longitude are not swapped."
        )
    if not near.all():
        notes.append(f"Outside the area of the weather data, and so left out: {listed(sites.index[~near])}.")
    notes.append(f"Each listed site takes the nearest series, at most {distance[near].max():.0f} km away.")
    chosen = dict(zip(sites.index[near], cells.index[nearest[near]], strict=True))
    placed = []
    for source in sources:
        own_sites = set(source.sites)
        own = {name: cell for name, cell in chosen.items() if cell in own_sites}
        placed.append(_at(source, own, pd.DataFrame(sites.loc[list(own), ["latitude", "longitude"]])))
    return [source for source in placed if source.variables]

"""The calls that read users' files."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats.opening import Paths, is_given, open_sources
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import HOUR, listed
from windfolio.geo.spatial import as_points
from windfolio.keywords import adding_keywords
from windfolio.series.choosing import narrowed
from windfolio.series.gathering import SiteList, as_speeds, chosen_sources, pieces_of, site_list, whole
from windfolio.series.load_sum import total_load
from windfolio.series.notes import condensed, flags_for, gap_notes, noting_unused
from windfolio.series.pieces import Piece, starts
from windfolio.series.placing import (
    listed_rows,
    respelled,
)
from windfolio.series.site_facts import stated
from windfolio.series.timeline import check_overlap, on_one_index, paired, without_sparse
from windfolio.usage import apart

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, eq=False)
class Inputs:
    """Everything that a siting needs, on one index.

    Attributes
    ----------
    wind, solar
        Capacity factors, time by site.
    load
        Load in MW.
    sites
        The sites whose place is known, by name, with the site list's other columns.
    limits_mw
        The most that can be built at each site, for ``"wind"`` and ``"solar"``, where the files say.
    notes
        The assumptions made and the gaps counted, as sentences.
    load_parts
        The columns that make up the load, such as regions.
    listing
        The whole site list under the series' names, with its sites that have no series or no position.
    """

    wind: pd.DataFrame
    solar: pd.DataFrame | None = None
    load: pd.Series | None = None
    sites: "GeoDataFrame | None" = None
    limits_mw: dict[str, pd.Series] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    load_parts: pd.DataFrame | None = None
    listing: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Speeds:
    """Wind speeds at one height.

    Attributes
    ----------
    values : pandas.DataFrame
        Speeds in m/s, time by site.
    height_m : float or None
        Their height in m, if known.
    sites : geopandas.GeoDataFrame or None
        The sites whose place is known, by name.
    notes : list of str
        The assumptions made and the gaps counted.
    """

    values: pd.DataFrame
    height_m: float | None
    sites: "GeoDataFrame | None"
    notes: list[str]


@adding_keywords()
def read(paths: Paths, kind: str | None = None, *, sites: SiteList = None, **options: Any) -> pd.DataFrame:
    """Read capacity factors, or load in MW, from any supported files.

    Parameters
    ----------
    paths
        A file, a folder, a pattern, or several of these.
    kind
        ``"wind"``, ``"solar"`` or ``"load"``. By default, what the file is for.
    sites
        A site list, which selects and places the sites.
    **options
        The fields of :class:`ReadOptions`, such as ``timezone="Asia/Shanghai"``.

    Returns
    -------
    pandas.DataFrame
        Time by site, on regular UTC stamps that start their interval, hourly unless the file is coarser.
        A gap is NaN. ``attrs["notes"]`` lists the assumptions made.
    """
    if kind not in (None, "wind", "solar", "load"):
        raise InputError(f"kind is 'wind', 'solar' or 'load', not {kind!r}.")
    settings = ReadOptions.from_keywords(**options)
    notes: list[str] = []
    with noting_unused(settings, notes):
        pieces = pieces_of(paths, kind, site_list(sites, settings), settings, notes)
        piece = whole(on_one_index(pieces, settings, notes, HOUR), settings, notes)
    values = piece.values.rename_axis(columns="site")
    values.attrs["notes"] = condensed([*notes, *gap_notes("The series", values)])
    return values


def read_inputs(
    wind: Paths | None,
    solar: Paths = (),
    load: Paths | None = None,
    sites: SiteList = None,
    options: ReadOptions | None = None,
) -> Inputs:
    """Read wind, solar and load files and line them up on the period that they share.

    Parameters
    ----------
    wind, solar, load : path, list of paths or DataFrame
        Files, folders, patterns or tables. Without wind, give None and some solar; ``wind`` then has no columns.
    sites : path or DataFrame, optional
        A site list, which selects and places the sites.
    options : ReadOptions, optional
        Those that pick or label values, such as ``column``, describe the wind files; ``for_solar`` and
        ``for_load`` hold those of the others.

    Returns
    -------
    Inputs
        Capacity factors and load in MW on one index. Load columns that are parts of one whole are
        summed. A site with no values is left out.
    """
    options = options or ReadOptions()
    notes: list[str] = []
    listing = site_list(sites, options)
    with noting_unused(options, notes):
        inputs = _lined_up(wind, solar, load, listing, options, notes)
    return replace(inputs, notes=condensed(notes))


def _lined_up(
    wind: Paths | None,
    solar: Paths,
    load: Paths | None,
    listing: pd.DataFrame | None,
    options: ReadOptions,
    notes: list[str],
) -> Inputs:
    pieces = {} if wind is None else {"wind": pieces_of(wind, "wind", listing, options, notes)}
    for kind, paths in (("solar", solar), ("load", load)):
        if paths is not None and is_given(paths):
            with flags_for(kind, notes):
                own_list = listing if kind == "solar" else None
                pieces[kind] = pieces_of(
                    paths, kind, own_list, options.beside_wind(kind), notes, must_be_listed=not pieces
                )
    regular = iter(
        on_one_index([piece for group in pieces.values() for piece in group], options, notes, HOUR)
    )
    sets = {kind: whole([next(regular) for _ in group], options, notes) for kind, group in pieces.items()}

    for kind in list(sets)[1:]:
        if options.use("pair_years"):
            sets[kind] = paired(sets[kind], next(iter(sets.values())).values.index, notes)
        for earlier in list(sets)[: list(sets).index(kind)] * (not options.pair_years):
            check_overlap(sets[earlier], sets[kind])
    covered = [piece.values.index[piece.values.notna().any(axis=1)] for piece in sets.values()]
    start, end = max(times[0] for times in covered), min(times[-1] for times in covered)
    if start > end:
        raise InputError(
            f"The series share no period: {'; '.join(piece.period() for piece in sets.values())}."
        )
    if any((times[0], times[-1]) != (start, end) for times in covered):
        notes.append(
            f"The series are cut to the period that they share, {start:%Y-%m-%d %H:%M} to "
            f"{end:%Y-%m-%d %H:%M} UTC."
        )
    frames = {kind: _with_values(kind, piece, start, end, notes) for kind, piece in sets.items()}
    demand = parts = None
    if "load" in frames:
        chosen = bool(options.beside_wind("load").column)
        demand, parts = total_load(frames.pop("load"), sets["load"].source, chosen, notes)

    names = list(dict.fromkeys(site for frame in frames.values() for site in frame))
    located = _located([sets[kind] for kind in frames], names, listing)
    listing = None if listing is None else respelled(listing, names)
    if listing is not None and len(
        absent := listing.index.difference([*names, *options.exclude], sort=False)
    ):
        notes.append(
            f"{len(absent):,} of the listed sites have no series and are left out: {listed(absent, 20)}."
        )
    limits, windy = {}, frames["wind"] if "wind" in frames else frames["solar"].iloc[:, :0]
    for kind, frame in frames.items():
        # Whoever applies the limits marks their columns as used.
        with apart():
            limit = stated(listing, "max_mw", kind, frame.columns, windy.columns)
        if (in_file := sets[kind].source.limits_mw) is not None:
            limit = np.fmin(limit, in_file.reindex(frame.columns))
        if limit.notna().any():
            limits[kind] = limit.fillna(np.inf).astype(float).rename("limit_mw")
    return Inputs(windy, frames.get("solar"), demand, located, limits, notes, parts, listing)


@adding_keywords()
def read_speeds(
    paths: Paths,
    height: float | None = None,
    *,
    measured_at: float | None = None,
    sites: SiteList = None,
    **options: Any,
) -> Speeds:
    """Read wind speeds.

    Parameters
    ----------
    paths : path, list of paths or DataFrame
        A file, a folder, a pattern, several of these, or a table of time by site.
    height : float, optional
        The height wanted, in m. One that the files have is returned as it is; another is reached by the
        power law. By default it is the files' height nearest the hub.
    measured_at : float, optional
        The height in m of speeds that state none.
    sites : path or DataFrame, optional
        A site list, which selects and places the sites.
    **options
        The fields of :class:`ReadOptions`, such as ``timezone="Asia/Shanghai"``.

    Returns
    -------
    Speeds
        In m/s, at the files' own step unless ``step_minutes`` is given.
    """
    settings = ReadOptions.from_keywords(**options, height=measured_at)
    notes: list[str] = []
    listing = site_list(sites, settings)
    with noting_unused(settings, notes):
        sources = chosen_sources(paths, "wind", listing, settings, notes, True)
        pieces, height = as_speeds(sources, height, settings, notes)
        pieces = without_sparse(pieces, settings, notes)
        piece = whole(on_one_index(pieces, settings, notes, 0 * HOUR), settings, notes)
    values = piece.values.rename_axis(columns="site")
    located = _located([piece], list(values.columns), listing)
    return Speeds(values, height, located, condensed([*notes, *gap_notes("The speeds", values)]))


@adding_keywords()
def read_variables(paths: Paths, **options: Any) -> pd.DataFrame:
    """Read every variable of the files, at their own step.

    Parameters
    ----------
    paths : path, list of paths or DataFrame
        A file, a folder, a pattern, several of these, or a table of time by site.
    **options
        The fields of :class:`ReadOptions`, such as ``timezone="Asia/Shanghai"``.

    Returns
    -------
    pandas.DataFrame
        In m/s, W/m2, degC, hPa, MW or per unit, on regular UTC stamps that start their interval. The
        columns are the variables' names if there is one site, such as each cup of a mast, and otherwise
        pairs of variable and site.
    """
    settings = ReadOptions.from_keywords(**options)
    sources = narrowed(open_sources(paths, settings), settings)
    pairs = [(source, variable) for source in sources for variable in source.variables]
    pieces = [
        Piece(source.values(variable).set_axis(starts(source, variable)), source)
        for source, variable in pairs
    ]
    frames = [piece.values for piece in on_one_index(pieces, settings, [], 0 * HOUR)]
    values = pd.concat(
        frames, axis=1, keys=[variable.name for _, variable in pairs], names=["variable", "site"], sort=True
    )
    values = values.asfreq(frames[0].index.freq)
    return values.droplevel("site", axis=1) if values.columns.unique("site").size == 1 else values


def _with_values(
    kind: str, piece: Piece, start: pd.Timestamp, end: pd.Timestamp, notes: list[str]
) -> pd.DataFrame:
    values = piece.values.loc[start:end].rename_axis(columns="site")
    if empty := list(values.columns[values.count() == 0]):
        notes.append(f"With no {kind} values in the period, and so left out: {listed(empty)}.")
        values = values.drop(columns=empty)
    notes += gap_notes(f"The {kind} series", values)
    return values


def _located(pieces: list[Piece], names: list[str], listing: pd.DataFrame | None) -> "GeoDataFrame | None":
    names = list(dict.fromkeys(names))
    known = [] if listing is None else [listed_rows(listing, names)]
    known += [as_points(piece.source.coordinates) for piece in pieces if piece.source.coordinates is not None]
    known = [sites.dropna(subset="latitude") for sites in known]
    if not any(map(len, known)):
        return None
    sites = pd.concat(known)
    sites = sites[~sites.index.duplicated()]
    return sites.loc[[name for name in names if name in sites.index]].rename_axis("site")

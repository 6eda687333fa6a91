"""Wind, PV and load for the South African chapters: simulated, real, or the reader's own."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio import clusters, portfolio
from windfolio.adequacy import indicators, on_hours_of
from windfolio.adequacy.plant_types import PLANT_TYPES
from windfolio.data import south_africa_real as real
from windfolio.data.study_weather import read_card, year_files
from windfolio.errors import InputError
from windfolio.geo.line_distance import near_lines
from windfolio.geo.shapes import read_shapes
from windfolio.power import farm_output
from windfolio.series import ReadOptions, read, read_inputs, read_speeds
from windfolio.simulate.wind_model import simulate_wind
from windfolio.studies.joubert2016.chance import Range, Scatter, random_sitings
from windfolio.studies.joubert2016.country_request import COARSER
from windfolio.studies.joubert2016.fitted_weather import simulate_load, wind_model
from windfolio.studies.joubert2016.formulations import formulation
from windfolio.studies.joubert2016.land import CELL_KM, TIMEZONE, candidate_sites
from windfolio.studies.joubert2016.load_trend import without_annual_trend, without_seasonal_trend
from windfolio.studies.joubert2016.simulated_power import simulated_cf

HOURS = {"full": 70_080, "binder": 8_760}
#: Table 9.6: the most MW in one cell.
SITE_CAPS = {"wind": 500.0, "solar": 1000.0}


@dataclass(frozen=True, eq=False, repr=False)
class Country:
    """Candidate sites of both technologies, and the load that they serve.

    Attributes
    ----------
    cf : DataFrame
        Capacity factors, time by site, without gaps; the wind sites come first.
    sites : GeoDataFrame
        By site: ``technology``, ``max_mw``, ``mean_cf`` and the geometry.
    raw_load, load : Series
        MW as given, and without its annual trend.
    speeds : callable, optional
        Call it for the wind speeds in m/s. None if only capacity factors are known.
    labels : Series, optional
        After :meth:`clustered`, the cluster of each of the original sites.
    notes : list of str
        What was assumed or changed in reading the files.
    """

    cf: pd.DataFrame
    sites: gpd.GeoDataFrame
    raw_load: pd.Series
    load: pd.Series
    speeds: Callable[[], pd.DataFrame] | None = None
    labels: pd.Series | None = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def flat_load(self) -> pd.Series:
        """The load without its seasonal trend either, which is what the thesis optimises against."""
        return without_seasonal_trend(self.load, TIMEZONE)

    @cached_property
    def moments(self) -> portfolio.Moments:
        """The moments of the sites and of ``flat_load``."""
        return portfolio.moments(self.cf, self.flat_load)

    def of(self, technology: str) -> pd.DataFrame:
        """The series of one technology.

        Parameters
        ----------
        technology : str
            "wind" or "solar".

        Returns
        -------
        DataFrame
            Capacity factors, time by site.
        """
        count = int((self.sites["technology"] == "wind").sum())
        return self.cf.iloc[:, :count] if technology == "wind" else self.cf.iloc[:, count:]

    def total(self, capacity: Any, technology: str) -> Any:
        """The capacity of one technology in a siting.

        Parameters
        ----------
        capacity : Series or DataFrame
            MW by site, or siting by site.
        technology : str
            "wind" or "solar".

        Returns
        -------
        float or Series
            MW, or MW by siting.
        """
        return capacity[self.of(technology).columns].T.sum()

    def clustered(self, counts: Mapping[str, int], method: str = "ward") -> "Country":
        """The same country with clusters for sites, named like "wind 3".

        Parameters
        ----------
        counts : mapping of str to int
            The number of clusters for "wind" and for "solar". It is lowered to the number of sites.
        method : str
            As in :func:`windfolio.clusters.cluster`.

        Returns
        -------
        Country
            Each site has its cluster's centroid, its outline and the sum of its members' caps.
        """
        parts = [
            clusters.named_clusters(clusters.distances(self.of(kind)), counts[kind], kind, method)
            for kind in SITE_CAPS
        ]
        labels = pd.concat(parts)
        sums = {"technology": "first", "max_mw": "sum", "mean_cf": "mean"}
        table = self.sites.groupby(labels, sort=False).agg(sums)
        areas = pd.concat([clusters.outlines(self.sites, part) for part in parts])
        sites = areas.loc[table.index].join(table)
        return replace(self, cf=clusters.centroids(self.cf, labels)[table.index], sites=sites, labels=labels)

    def grouped(self, labels: pd.Series) -> "Country":
        """The same country with any groups for sites. It draws no outlines, so it is quicker than :meth:`clustered`.

        Parameters
        ----------
        labels : Series
            The name of each site's group. A group holds one technology.

        Returns
        -------
        Country
            Each site has its group's centroid, the sum of its members' caps, and the place of the first member.
        """
        labels = labels.reindex(self.sites.index)
        groups = self.sites.groupby(labels, sort=False)
        if labels.isna().any() or (groups["technology"].nunique() > 1).any():
            raise InputError("Every site needs a group, and wind and PV cannot share one.")
        table = groups.agg({"technology": "first", "max_mw": "sum", "mean_cf": "mean"})
        sites = self.sites.loc[~labels.duplicated(), ["geometry"]].set_axis(table.index).join(table)
        return replace(self, cf=clusters.centroids(self.cf, labels)[table.index], sites=sites, labels=labels)

    def during(self, steps: np.ndarray) -> "Country":
        """The same country in a part of its record. The load keeps the detrending of the whole record.

        Parameters
        ----------
        steps : ndarray of bool
            True for each step to keep.

        Returns
        -------
        Country
            With the ``mean_cf`` of those steps, and without ``speeds``.
        """
        cf = self.cf[steps]
        sites = self.sites.assign(mean_cf=cf.to_numpy().mean(axis=0, dtype=float))
        part = replace(
            self, cf=cf, sites=sites, raw_load=self.raw_load[steps], load=self.load[steps], speeds=None
        )
        vars(part)["flat_load"] = self.flat_load[steps]
        return part

    def frontier(
        self, wind_mw: float, *, load: bool = True, points: int = 15, **limits: Any
    ) -> portfolio.Frontier:
        """The frontier of :func:`formulation` for these sites.

        Parameters
        ----------
        wind_mw : float
            The wind capacity to place, in MW.
        load : bool
            Steady the output less ``flat_load``, and not the output alone.
        points : int
            The number of targets.
        **limits
            The other keywords of :func:`formulation`.

        Returns
        -------
        Frontier
            Indexed by the wind fleet's least mean capacity factor.
        """
        problem = formulation(self.sites, wind_mw, load=self.flat_load if load else None, **limits)
        return portfolio.frontier(self.moments, problem=problem, points=points)

    def optimum(self, wind_mw: float, min_cf: float, **settings: Any) -> pd.Series:
        """One point of :meth:`frontier`.

        Parameters
        ----------
        wind_mw : float
            The wind capacity to place, in MW.
        min_cf : float
            The wind fleet's least mean capacity factor. One that is out of reach gives the frontier's end.
        **settings
            ``load`` and the limits of :meth:`frontier`.

        Returns
        -------
        Series
            New MW by site.
        """
        f = self.frontier(wind_mw, points=2, **settings)
        return f.at(min(min_cf, f.mean_cf.max())).capacity

    def by_chance(
        self, total_mw: float, solar_share: Range, scatter: Mapping[str, Scatter], draws: int, seed: int
    ) -> pd.DataFrame:
        """Random sitings, to set an optimum against (section 9.8.4). As in the thesis, no cap per site applies.

        Parameters
        ----------
        total_mw : float
            Wind and PV together, in MW.
        solar_share : (float, float)
            The range of PV's share in that, within 0 to 1.
        scatter : mapping of str to Scatter
            The ranges for "wind" and for "solar". A least capacity factor that no site passes is lowered to
            let the best one through.
        draws : int
            The number of sitings.
        seed : int
            Fixes the draws.

        Returns
        -------
        DataFrame
            MW, draw by site. A site with several ``cells`` takes part once for each.
        """
        best = 0.999 * self.sites.groupby("technology")["mean_cf"].max()
        ranges = {
            name: replace(one, min_cf=tuple(np.minimum(one.min_cf, best[name])))
            for name, one in scatter.items()
        }
        cells = np.maximum(np.rint(self.sites.get("cells", 1)), 1).astype(int)
        drawn = random_sitings(
            self.sites.loc[self.sites.index.repeat(cells)], total_mw, solar_share, ranges, draws, seed
        )
        return drawn.T.groupby(level=0, sort=False).sum().T

    def indicators(self, capacities: pd.DataFrame | Mapping[str, pd.Series]) -> pd.DataFrame:
        """What sitings leave to the rest of the system (chapter 6).

        Parameters
        ----------
        capacities : DataFrame or mapping
            MW, siting by site, or a mapping of name to MW by site.

        Returns
        -------
        DataFrame
            By siting: the columns of :func:`windfolio.adequacy.indicators`; ``conventional``, the MW of all
            three types of plant; the wind's capacity factor ``wind_cf``; ``solar_mw``; and ``solar_share`` of
            the capacity.
        """
        if isinstance(capacities, Mapping):
            capacities = pd.DataFrame(dict(capacities)).T.reindex(columns=self.cf.columns).fillna(0.0)
        found = indicators(self.load, self.cf, capacities, flat_load=self.flat_load)
        wind, solar = self.total(capacities, "wind"), self.total(capacities, "solar")
        return found.assign(
            conventional=found[list(PLANT_TYPES)].sum(axis=1),
            wind_cf=self.total(capacities * self.sites["mean_cf"], "wind") / wind,
            solar_mw=solar,
            solar_share=solar / (wind + solar),
        )

    @cached_property
    def today(self) -> pd.Series:
        """The indicators of the load alone."""
        return self.indicators({"The load alone": 0 * self.sites["mean_cf"]}).iloc[0]

    def growth(self, wind_mw: Iterable[float], targets: list[float]) -> pd.DataFrame:
        """The optima against ``flat_load`` as the wind capacity grows.

        Parameters
        ----------
        wind_mw : iterable of float
            The totals of wind, in MW.
        targets : list of float
            Least mean capacity factors of the wind fleet.

        Returns
        -------
        DataFrame
            MW by site, with a row for each feasible pair of ``wind_mw`` and ``min_cf``.
        """
        room, rows = self.total(self.sites["max_mw"], "wind"), {}
        for total in (total for total in wind_mw if total <= room):
            problem = formulation(self.sites, total, load=self.flat_load)
            rows[total] = portfolio.frontier(self.moments, targets, problem, skip_unreachable=True).capacity
        if not sum(map(len, rows.values())):
            raise InputError("None of these totals and capacity factors is within reach. Ask for less.")
        return pd.concat(rows, names=["wind_mw", "min_cf"])


def south_africa(
    weather: str = "",
    solar: str = "",
    load: str = "",
    site_list: str = "",
    lines: str = "",
    size: str = "binder",
    seed: int = 0,
) -> Country:
    """The data of the simulated chapters, or the reader's files in its place.

    Parameters
    ----------
    weather, solar, load : str
        Wind speeds or capacity factors; irradiance or PV output; and load. Give all three or none. Series of
        different years are paired by calendar hour. The folder of ``windfolio fetch study joubert2016`` serves
        as ``weather`` alone, and is then paired with Eskom's load of 2023.
    site_list : str
        Their positions, if the files have none.
    lines : str
        A GIS file; only sites within 50 km of its lines are kept.
    size : str
        Eight years for "full" and one for "binder", at the same sites.
    seed : int
        Fixes the simulated weather and load.

    Returns
    -------
    Country
        The wind sites, the PV sites and the load, on the same hours.
    """
    layer = read_shapes(lines) if lines else None
    if weather and not solar and read_card(weather).get("study") == "joubert2016":
        return _from_download(weather, load, size, layer)
    if weather or solar or load:
        return _from_files(weather, solar, load, site_list, layer)
    wind, pv = (candidate_sites(technology, layer) for technology in SITE_CAPS)
    hours = HOURS[size]
    country = _country(simulated_cf(wind, pv, hours, seed), pd.concat([wind, pv]), simulate_load(hours, seed))
    return replace(country, speeds=lambda: simulate_wind(wind_model(wind, hours, seed)))


def supply_area_country(load_year: int = 2023, wind_year: int = 2012) -> Country:
    """The 27 real supply areas, with their wind and the PV of 2012 laid over one year of Eskom's load.

    An area's cap is the thesis's cap per cell, times the number of ``cells`` that it has room for.

    Parameters
    ----------
    load_year : int
        2021, 2022 or 2023.
    wind_year : int
        2012 or 2013.

    Returns
    -------
    Country
        With two sites for each area, named with the endings " (wind)" and " (solar)".
    """
    if load_year not in (2021, 2022, 2023) or wind_year not in (2012, 2013):
        raise InputError("The whole years of load are 2021 to 2023, and those of wind 2012 and 2013.")
    areas, record = real.supply_areas(), _read_once("load", *real.load_files()).iloc[:, 0]
    load = record[record.index.tz_convert(TIMEZONE).year == load_year]
    frames, tables = [], []
    for technology, year in (("wind", wind_year), ("solar", 2012)):
        cf = _read_once(technology, real.profile_file())[areas.index].add_suffix(f" ({technology})")
        frames.append(on_hours_of(load, cf[cf.index.tz_convert(TIMEZONE).year == year]))
        cells = areas["area_km2"] / (CELL_KM[technology][0] * CELL_KM[technology][1])
        table = areas.assign(technology=technology, cells=cells, max_mw=SITE_CAPS[technology] * cells)
        tables.append(table.set_axis(cf.columns))
    return _country(pd.concat(frames, axis=1), pd.concat(tables), load)


@cache
def _read_once(kind: str, *paths: str) -> pd.DataFrame:
    """For registered files only, whose checksums are pinned."""
    return read(list(paths), kind)


def _country(cf: pd.DataFrame, sites: gpd.GeoDataFrame, load: pd.Series) -> Country:
    mean = cf.to_numpy().mean(axis=0, dtype=float)
    if pd.isna(mean).any() or load.isna().any():
        whole = cf.notna().all(axis=1) & load.notna()
        if whole.sum() < 2:
            raise InputError("No two steps have a value at every site. Leave out the sites with most gaps.")
        return _country(cf[whole], sites, load[whole])
    caps = sites["max_mw"] if "max_mw" in sites else sites["technology"].map(SITE_CAPS)
    return Country(cf, sites.assign(max_mw=caps, mean_cf=mean), load, without_annual_trend(load, TIMEZONE))


def _from_download(folder: str, load: str, size: str, layer: Any) -> Country:
    demand: Any = load
    if not load:
        record = _read_once("load", *real.load_files()).iloc[:, 0]
        demand = record[record.index.tz_convert(TIMEZONE).year == 2023]
    wind, pv = (year_files(folder, size, technology) for technology in SITE_CAPS)
    country = _from_files(wind, pv, demand, "", layer)
    paired = (
        [] if load else ["The load is Eskom's for 2023, paired with each year of weather by date and hour."]
    )
    return replace(country, notes=[COARSER, *paired, *country.notes])


def _from_files(weather: Any, solar: Any, load: Any, site_list: str, layer: Any) -> Country:
    if not (weather and solar and len(load)):
        raise InputError("Give weather, solar and load together, so that none is mixed with simulated data.")
    given = read_inputs(weather, solar, load, site_list or None, ReadOptions(pair_years=True))
    assert given.solar is not None
    assert given.load is not None
    try:
        speeds = read_speeds(weather, 100, sites=site_list or None, step_minutes=60).values
        speeds = speeds.reindex_like(given.wind)
    except InputError:
        speeds = None  # The file was read above, so it holds power and not speeds.
    frames, tables = [], []
    for technology, cf in (
        ("wind", given.wind if speeds is None else farm_output(speeds)),
        ("solar", given.solar),
    ):
        unplaced = cf.columns if given.sites is None else cf.columns.difference(given.sites.index)
        if given.sites is None or len(unplaced):
            raise InputError(f"The {technology} site {unplaced[0]!r} has no position. Add it to site_list.")
        sites = given.sites.loc[cf.columns, ["geometry"]]
        sites = sites if layer is None else near_lines(sites, layer)
        caps = given.limits_mw.get(technology, SITE_CAPS[technology])
        frames.append(cf[sites.index].add_suffix(f" ({technology})"))
        table = sites.assign(technology=technology, max_mw=caps).set_axis(frames[-1].columns)
        tables.append(table)
    country = _country(pd.concat(frames, axis=1), pd.concat(tables), given.load)
    if speeds is not None:
        kept = speeds.add_suffix(" (wind)").reindex_like(country.of("wind"))
        country = replace(country, speeds=lambda: kept)
    return replace(country, notes=given.notes)


def break_even(curve: pd.Series, level: float) -> float:
    """Where a curve last rises through a level, by straight lines between its points.

    Parameters
    ----------
    curve : Series
        An indicator, against a rising index such as the wind capacity.
    level : float
        In the unit of ``curve``.

    Returns
    -------
    float
        In the unit of the index; NaN if the curve never rises through the level.
    """
    rising = (curve <= level) & (curve.shift(-1) > level)
    if not rising.any():
        return float("nan")
    pair = curve.loc[curve.index[rising][-1] :].iloc[:2]
    return float(np.interp(level, pair, pair.index))

"""The places where something could be built, with what the site list says of each."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio._moved import moved_from
from windfolio.errors import InputError
from windfolio.formats.source import listed
from windfolio.geo.shapes import read_shapes
from windfolio.series import Inputs
from windfolio.series.archive import Archive
from windfolio.series.site_facts import stated, unit_notes
from windfolio.site.request import Request


@dataclass(frozen=True, eq=False)
class Candidates:
    """A column of ``cf`` and a row of ``table`` for each site and technology, under one unique label.

    ``table`` has ``site`` (the name as in the input), ``technology``, ``max_mw``, ``min_mw``, ``existing_mw``,
    ``cost_per_mw``, ``region`` and ``geometry``. ``without_series`` has the ``site``, ``existing_mw`` and
    ``region`` of the farms that stand but have no series. ``plans`` holds, by name, the new MW of the plans to judge.
    """

    cf: pd.DataFrame | Archive
    load: pd.Series | None
    table: gpd.GeoDataFrame
    notes: list[str]
    load_parts: pd.DataFrame | None = None
    without_series: pd.DataFrame | None = None
    plans: dict[str, pd.Series] = field(default_factory=dict)
    prices: pd.Series | None = None

    @property
    def planned(self) -> pd.Series:
        """Whether any of the plans builds at each candidate."""
        return pd.DataFrame(self.plans, self.table.index).gt(0).any(axis=1)

    def only(self, labels: pd.Index) -> "Candidates":
        """These candidates, in this order."""
        if labels.equals(self.table.index):
            return self
        cf = self.cf.take(labels) if isinstance(self.cf, Archive) else self.cf[labels]
        plans = {name: plan[labels] for name, plan in self.plans.items()}
        return replace(self, cf=cf, table=self.table.loc[labels], plans=plans)


def _series_sets(inputs: Inputs) -> dict[str, pd.DataFrame]:
    sets = {"wind": inputs.wind, "solar": inputs.solar}
    return {kind: cf for kind, cf in sets.items() if cf is not None and len(cf.columns)}


def farms_of(inputs: Inputs) -> pd.DataFrame:
    """The ``site`` and ``technology`` of each series, under a label of its own."""
    rows = [(site, kind) for kind, cf in _series_sets(inputs).items() for site in cf.columns]
    farms = pd.DataFrame(rows, columns=["site", "technology"])
    labels = farms["site"].astype(str)
    while labels.duplicated().any():
        labels = labels.mask(labels.duplicated(), labels + " (solar)")
    return farms.set_axis(pd.Index(labels).rename(None))


def candidates_of(inputs: Inputs, request: Request, plans: dict[str, pd.Series] | None = None) -> Candidates:
    """Put wind and solar side by side, with what the site list says of each."""
    sets = _series_sets(inputs)
    listing = inputs.sites if inputs.listing is None else inputs.listing
    notes = [*inputs.notes, *([] if listing is None else unit_notes(listing))]
    tables = [_described(kind, cf.columns, listing, inputs, request) for kind, cf in sets.items()]
    table = gpd.GeoDataFrame(pd.concat(tables, ignore_index=True), crs="EPSG:4326")
    table.index = farms_of(inputs).index.rename("site")
    if inputs.solar is None:
        cf = inputs.wind
    elif isinstance(inputs.solar, Archive):
        cf = replace(reduce(Archive.join, sets.values()), columns=table.index)
    else:
        cf = pd.concat(sets.values(), axis=1).set_axis(table.index, axis=1)
    if table["losses"].any():
        cf = _scaled(cf, 1 - table["losses"].fillna(0).to_numpy(float))
        notes.append(
            f"The site list's losses, of up to {table['losses'].max():.1%}, are taken off the output at every step."
        )
    if inputs.limits_mw and not request.use("ignore_file_limits"):
        notes.append("The files' limits per site apply; --ignore-file-limits lifts them.")
    if request.exclusions is not None:
        excluded = _excluded(table, request.use("exclusions"))
        table.loc[excluded, "max_mw"] = 0.0
        inside, sites = table["site"][excluded].nunique(), table["site"].nunique()
        doubt = "" if inside else " If some should, check the areas' coordinates."
        notes.append(f"{inside:,} of {sites:,} candidates lie in the exclusion areas.{doubt}")
    unseen = None if listing is None else _without_series(listing, table, notes)
    found = Candidates(cf, inputs.load, table, notes, inputs.load_parts, unseen, plans or {})
    wind = table["technology"] == "wind"
    if request.capacity or not wind.any() or table["existing_mw"][wind].any():
        return found
    if found.planned[wind].any():
        raise InputError("The first plan builds no wind, and a later one does. Put a plan with wind first.")
    if len(unmet := table["site"][wind & (table["min_mw"] > 0)]):
        raise InputError(
            f"The site list asks for wind at {unmet.iloc[0]!r}, but no new wind is to be placed."
        )
    notes.append("No wind farm stands or is to be built, so the wind series are left out.")
    return found.only(table.index[~wind])


def _scaled(cf: pd.DataFrame | Archive, kept: np.ndarray) -> pd.DataFrame | Archive:
    if isinstance(cf, Archive):
        blocks = (replace(block, read=partial(_read_scaled, block.read, kept)) for block in cf.blocks)
        return replace(cf, blocks=tuple(blocks), reading=None)
    return pd.DataFrame(_read_scaled(cf.to_numpy, kept), cf.index, cf.columns)


def _read_scaled(read: Callable[[], np.ndarray], kept: np.ndarray) -> np.ndarray:
    values = read()
    return values * kept.astype(values.dtype)


def lead_of(table: pd.DataFrame) -> str:
    """The technology to which a bound on the mean applies: wind, unless there is only solar."""
    return "wind" if (table["technology"] == "wind").any() else "solar"


def _described(
    kind: str, names: pd.Index, listing: pd.DataFrame | None, inputs: Inputs, request: Request
) -> pd.DataFrame:
    def fact(name: str) -> pd.Series:
        return stated(listing, name, kind, names, inputs.wind.columns)

    def cost(name: str, option: str) -> pd.Series:
        own = fact(name)
        return own.fillna(request.use(option)) if own.isna().any() and option in request.changed else own

    costs = cost("cost_per_mw", "cost_per_mw")
    connection = stated(listing, "connection_mw", "wind", names, names)
    limit = connection.fillna(np.inf).clip(upper=request.use("max_per_site") or np.inf)
    if kind in inputs.limits_mw and not request.ignore_file_limits:
        limit = np.fmin(limit, inputs.limits_mw[kind].reindex(names))
    columns = {
        "site": names,
        "technology": kind,
        "max_mw": limit if request.ignore_file_limits else np.fmin(limit, fact("max_mw")),
        "min_mw": fact("min_mw").fillna(0),
        "existing_mw": fact("existing_mw").fillna(0),
        "cost_per_mw": costs,
        "running_cost_per_mw": cost("running_cost_per_mw", "running_cost") if costs.notna().any() else np.nan,
        "connection_mw": connection,
        "losses": fact("losses"),
        "region": fact("region"),
        "geometry": None if inputs.sites is None else inputs.sites.reindex(names).get("geometry"),
    }
    return pd.DataFrame(columns, names)


def _without_series(listing: pd.DataFrame, table: pd.DataFrame, notes: list[str]) -> pd.DataFrame | None:
    """The listed farms that stand without a series. One that must be built without a series is refused."""
    farms = []
    for kind in ("wind", "solar"):
        least, existing = (_of_absent(listing, table, fact, kind) for fact in ("min_mw", "existing_mw"))
        existing = existing.fillna(0)
        if len(unmet := least[least > existing]):
            raise InputError(
                f"The site list asks for at least {unmet.iloc[0]:,.6g} MW of {kind} at {unmet.index[0]!r}, which "
                f"has no {kind} series. Add its series with --{kind} FILE, or empty that cell."
            )
        if len(standing := existing[existing > 0]):
            notes.append(
                f"{standing.sum():,.6g} MW of existing {kind} has no series, so its output is missing from every "
                f"figure, though it counts towards the limits: {listed(standing.index, 20)}."
            )
            region = stated(listing, "region", kind, standing.index, standing.index)
            farms.append(pd.DataFrame({"site": standing.index, "existing_mw": standing, "region": region}))
    return pd.concat(farms, ignore_index=True) if farms else None


def _of_absent(listing: pd.DataFrame, table: pd.DataFrame, fact: str, kind: str) -> pd.Series:
    """A fact about the listed farms of a technology that have no series."""
    absent = listing.index.difference(table["site"][table["technology"] == kind], sort=False)
    if kind == "solar":
        return stated(listing, fact, kind, absent, listing.index)
    # At a site with only a solar series, a plain column describes the solar farm.
    sunny, for_wind = absent.isin(table["site"]), listing.filter(regex="(?i)wind")
    found = stated(listing, fact, kind, absent[~sunny], absent)
    return found.reindex(absent).fillna(stated(for_wind, fact, kind, absent[sunny], absent))


def _excluded(table: gpd.GeoDataFrame, source: Path | gpd.GeoDataFrame) -> pd.Series:
    if table.geometry.isna().any():
        site = table["site"][table.geometry.isna()].iloc[0]
        raise InputError(
            f"--exclusions needs every site's position, and {site!r} has none. Give --sites FILE."
        )
    if isinstance(source, pd.DataFrame) and getattr(source, "crs", None) is None:
        raise InputError(
            "--exclusions needs shapes with a coordinate system. Give a GeoDataFrame with a crs."
        )
    shapes = source.to_crs("EPSG:4326") if isinstance(source, pd.DataFrame) else read_shapes(source)
    areas = [shape for shape in shapes.geometry if shape and shape.area]
    if not areas:
        where = "--exclusions" if isinstance(source, pd.DataFrame) else source
        raise InputError(f"{where} holds no polygons. Give the areas in which nothing may be built.")
    inside = (
        gpd.GeoSeries(areas)
        .make_valid()
        .sindex.query(table.representative_point(), predicate="intersects")[0]
    )
    return pd.Series(np.isin(np.arange(len(table)), inside), table.index)


__getattr__ = moved_from(__name__)

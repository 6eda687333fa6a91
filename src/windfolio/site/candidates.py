"""The places where something could be built, and the problem that a request makes of them."""

import re
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio.errors import InputError, nearest_hint
from windfolio.geo.shapes import read_shapes
from windfolio.portfolio import Group, Problem
from windfolio.portfolio.problem import Total
from windfolio.series import Inputs
from windfolio.series.archive import Archive
from windfolio.site.request import Request, number


@dataclass(frozen=True, eq=False)
class Candidates:
    """A column of ``cf`` and a row of ``table`` for each site and technology, under one unique label.

    ``table`` has ``site`` (the name as in the input), ``technology``, ``max_mw``, ``existing_mw``,
    ``cost_per_mw``, ``region`` and ``geometry``.
    """

    cf: pd.DataFrame | Archive
    load: pd.Series | None
    table: gpd.GeoDataFrame
    notes: list[str]
    load_parts: pd.DataFrame | None = None


def candidates_of(inputs: Inputs, request: Request) -> Candidates:
    """Put wind and solar side by side, with what the site list says of each."""
    sets = {"wind": inputs.wind} | ({} if inputs.solar is None else {"solar": inputs.solar})
    tables = [_described(kind, cf.columns, inputs, request) for kind, cf in sets.items()]
    table = gpd.GeoDataFrame(pd.concat(tables, ignore_index=True), crs="EPSG:4326")
    labels = table["site"].astype(str)
    while labels.duplicated().any():
        labels = labels.mask(labels.duplicated(), labels + " (solar)")
    table.index = pd.Index(labels, name=None)
    cf = (
        inputs.wind
        if inputs.solar is None
        else pd.concat(sets.values(), axis=1).set_axis(table.index, axis=1)
    )
    notes = list(inputs.notes)
    if inputs.limits_mw and not request.ignore_file_limits:
        notes.append("The files' limits per site apply; --ignore-file-limits lifts them.")
    if request.exclusions:
        excluded = _excluded(table, request.exclusions)
        table.loc[excluded, "max_mw"] = 0.0
        notes.append(f"{excluded.sum():,} of {len(table):,} candidates lie in the exclusion areas.")
    return Candidates(cf, inputs.load, table, notes, inputs.load_parts)


def _described(kind: str, names: pd.Index, inputs: Inputs, request: Request) -> pd.DataFrame:
    listed = pd.DataFrame(index=names) if inputs.sites is None else inputs.sites.reindex(names)
    limit = pd.Series(request.max_per_site or np.inf, names)
    if kind in inputs.limits_mw and not request.ignore_file_limits:
        limit = np.minimum(limit, inputs.limits_mw[kind].reindex(names).fillna(np.inf))
    # A plain column describes the wind farm of a site that offers both.
    own = pd.Series(kind == "wind" or ~names.isin(inputs.wind.columns), names)
    columns = {
        "site": names,
        "technology": kind,
        "max_mw": limit,
        "existing_mw": _numbers(listed, "existing_mw", kind, own).fillna(0),
        "cost_per_mw": _numbers(listed, "cost_per_mw", kind, own),
        "region": _column(listed, "region"),
        "geometry": listed.get("geometry"),
    }
    return pd.DataFrame(columns, names)


def _column(listed: pd.DataFrame, name: str) -> pd.Series:
    """The site list's column of that name, however it is capitalised or punctuated."""
    for column in listed.columns:
        if re.sub(r"[\W_]+", "_", str(column).lower()).strip("_") == name:
            return listed[column]
    return pd.Series(np.nan, listed.index)


def _numbers(listed: pd.DataFrame, name: str, kind: str, own: pd.Series) -> pd.Series:
    given = _column(listed, f"{kind}_{name}")
    given = given.where(given.notna(), _column(listed, name).where(own))
    values = pd.to_numeric(given, errors="coerce")
    wrong = given.notna() & ~(values >= 0)
    if wrong.any():
        site = wrong.idxmax()
        raise InputError(f"The site list's {name} for {site!r} is {given[site]!r}. Give a number, 0 or more.")
    return values.astype(float)


def _excluded(table: gpd.GeoDataFrame, path: Path) -> pd.Series:
    if table.geometry.isna().any():
        site = table["site"][table.geometry.isna()].iloc[0]
        raise InputError(
            f"--exclusions needs every site's position, and {site!r} has none. Give --sites FILE."
        )
    areas = [shape for shape in read_shapes(path).geometry if shape and shape.area]
    if not areas:
        raise InputError(f"{path} holds no polygons. Give the areas in which nothing may be built.")
    inside = (
        gpd.GeoSeries(areas)
        .make_valid()
        .sindex.query(table.representative_point(), predicate="intersects")[0]
    )
    return pd.Series(np.isin(np.arange(len(table)), inside), table.index)


def problem_of(candidates: Candidates, request: Request) -> Problem:
    """The limits of a request. The mean target is left out if it is to be the best ratio's."""
    table = candidates.table
    total: dict[str, Total] = {"wind": request.capacity}
    if (solar := table["technology"] == "solar").any():
        total["solar"] = request.solar_capacity
        if request.max_solar is not None:
            total["solar"] = (0.0, request.max_solar)
        unlimited = total["solar"] is None and np.isinf(table["max_mw"][solar]).any()
        if unlimited and request.objective not in ("variance", "ramp") and request.budget is None:
            raise InputError(
                f"More solar always helps --objective {request.objective}. Give --solar-capacity MW."
            )
        if unlimited and (request.min_size or request.max_sites or request.turbine_mw):
            raise InputError("A buildable siting with solar needs --solar-capacity MW or --max-per-site MW.")
    elif request.solar_capacity or request.max_solar or request.min_solar_output:
        raise InputError("A limit on solar needs solar series. Give --solar FILE.")
    if request.budget is not None and table["cost_per_mw"].isna().any():
        label = table["cost_per_mw"].isna().idxmax()
        raise InputError(
            f"--budget needs a cost_per_mw column in --sites FILE, and {label!r} has no value there."
        )
    groups = _region_groups(table["region"], request.region_limit)
    if request.min_solar_output:
        means = candidates.cf.dropna().loc[:, solar].mean()  # type: ignore[union-attr]
        groups.append(Group("the mean solar output", means, at_least=request.min_solar_output))
    return Problem(
        total=total,
        technology=table["technology"],
        upper=table["max_mw"],
        groups=groups,
        min_mean=request.min_cf,
        load=None if request.objective == "profit" else candidates.load,
        existing=table["existing_mw"],
        cost=None if request.budget is None else table["cost_per_mw"],
        budget=request.budget,
        min_size=request.min_size,
        max_sites=request.max_sites,
        turbine_mw=request.turbine_mw,
    )


def _region_groups(region: pd.Series, limits: tuple[str, ...]) -> list[Group]:
    region = region.dropna().map(lambda name: f"{name:g}" if isinstance(name, float) else str(name))
    if limits and region.empty:
        raise InputError("--region-limit needs a column named region in --sites FILE.")
    most: dict[str, float] = {}
    # A limit for all regions comes first, so that a named one overrides it.
    for limit in sorted(limits, key=lambda limit: "=" in limit):
        name, named, megawatts = limit.rpartition("=")
        if named and name not in set(region):
            raise InputError(
                f"--region-limit: no site is in region {name!r}. {nearest_hint(name, set(region))}"
            )
        most |= dict.fromkeys([name] if named else region.unique(), number(megawatts, "--region-limit"))
    return [Group(name, region.index[region == name], at_most=megawatts) for name, megawatts in most.items()]

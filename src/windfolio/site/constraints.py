"""The limits of a request and of its site list, as a problem for the optimiser."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windfolio.errors import InfeasibleError, InputError, nearest_hint
from windfolio.formats.source import listed
from windfolio.portfolio import Group, Problem
from windfolio.portfolio.problem import Total
from windfolio.portfolio.solvers.blockwise import complete_mean
from windfolio.portfolio.solvers.limits import compile_limits
from windfolio.site.candidates import Candidates, lead_of
from windfolio.site.request import Request, number

SOLAR_OUTPUT = "the mean solar output"
# A search over whole numbers needs some bound on solar; this many times the system's size is not reached.
GENEROUS = 10


def problem_of(candidates: Candidates, request: Request, notes: list[str] | None = None) -> Problem:
    """The limits of a request. The mean target is left out if it is to be the best ratio's."""
    notes = [] if notes is None else notes
    table = candidates.table
    standing = pd.concat(
        [table[["site", "existing_mw", "region"]], candidates.without_series], ignore_index=True
    )
    if len(over := table["site"][(table["existing_mw"] > table["max_mw"]) & (table["max_mw"] > 0)]):
        notes.append(f"More stands already than the limit allows, so nothing is added at {listed(over, 20)}.")
    groups = _region_groups(table, standing, request.use("region_limit"), notes)
    groups += _shared_sites(table, standing, request.max_per_site)
    problem = Problem(
        total=_totals(table, request),
        technology=table["technology"],
        lower=table.get("min_mw", 0.0),
        upper=table["max_mw"],
        groups=groups,
        min_mean=request.use("min_cf"),
        load=None if request.use("objective") and request.sets_load_aside else candidates.load,
        existing=table["existing_mw"],
        min_size=request.use("min_size"),
        max_sites=request.use("max_sites"),
        turbine_mw=request.use("turbine_mw") if lead_of(table) == "wind" else None,
    )
    if request.max_sites and table["site"].duplicated().any():
        problem = replace(problem, place=table["site"])
        notes.append("A site with both wind and solar counts once towards --max-sites.")
    if request.use("budget") is not None:
        problem = replace(problem, cost=_costs(table, room_in(problem)), budget=request.budget)
    if request.use("min_solar_output"):
        means = candidates.cf.loc[:, table["technology"] == "solar"].mean()  # type: ignore[union-attr]
        problem = replace(problem, groups=[*groups, Group(SOLAR_OUTPUT, means, request.min_solar_output)])
    return _with_solar_bounded(problem, candidates, request, notes)


def with_solar_means(problem: Problem, weather: pd.DataFrame | pd.Series) -> Problem:
    """The problem with its least solar output stated for these capacity factors, or for these means."""

    def restated(group: Group) -> Group:
        means = weather if isinstance(weather, pd.Series) else complete_mean(weather, problem.load)
        return replace(group, sites=means[pd.Series(group.sites).index])

    groups = [
        restated(group) if group.name == SOLAR_OUTPUT and group.at_least > 0 else group
        for group in problem.groups
    ]
    return replace(problem, groups=groups)


def room_in(problem: Problem) -> pd.Series:
    """The most new MW that each candidate could take under any one limit."""
    labels = pd.Series(problem.technology).index
    return pd.Series(compile_limits(problem, pd.Series(1.0, labels)).most_new, labels)


def restricted(problem: Problem, labels: pd.Index) -> Problem:
    """The problem for some of its candidates. Nothing may stand or be required at the others."""

    def narrowed(group: Group) -> Group:
        sites = group.sites
        if isinstance(sites, pd.Series):
            return replace(group, sites=sites[sites.index.isin(labels)])
        return replace(group, sites=labels.intersection(list(sites)))

    figures = {name: value[labels] for name, value in vars(problem).items() if _is_by_site(name, value)}
    total = dict(problem.total)  # type: ignore[arg-type]
    for kind in total.keys() - set(figures["technology"]):
        if isinstance(asked := total.pop(kind), int | float) and asked:
            raise InfeasibleError(f"No {kind} site can take any of the {asked:,.6g} MW. Relax the limits.")
    return replace(problem, total=total, groups=list(map(narrowed, problem.groups)), **figures)


def _is_by_site(name: str, value: object) -> bool:
    return isinstance(value, pd.Series) and name != "load"


def _totals(table: pd.DataFrame, request: Request) -> dict[str, Total]:
    capacity = request.use("capacity")
    total: dict[str, Total] = {"wind": capacity} if lead_of(table) == "wind" else {}
    if (table["technology"] == "solar").any():
        most = request.use("max_solar")
        return total | {"solar": request.use("solar_capacity") if most is None else (0.0, most)}
    if request.solar_capacity or request.max_solar or request.min_solar_output:
        raise InputError("A limit on solar needs solar series. Give --solar FILE.")
    return total


def _costs(table: pd.DataFrame, room: pd.Series) -> pd.Series:
    if len(unpriced := table[table["cost_per_mw"].isna() & (room > 0)]):
        site, kind = unpriced.iloc[0][["site", "technology"]]
        column = "solar_cost_per_mw" if kind == "solar" else "cost_per_mw"
        raise InputError(
            f"--budget needs a {column} column in --sites FILE, and {site!r} has no value there."
        )
    return table["cost_per_mw"].fillna(0)


def _with_solar_bounded(
    problem: Problem, candidates: Candidates, request: Request, notes: list[str]
) -> Problem:
    table = candidates.table
    if np.isfinite(room_in(problem)[table["technology"] == "solar"]).all():
        return problem
    if request.objective not in ("variance", "ramp", "revenue"):
        raise InputError(
            f"More solar always helps --objective {request.objective}. Give --solar-capacity MW."
        )
    if not problem.needs_integers:
        return problem
    peak = 0 if candidates.load is None else candidates.load.abs().max()
    sizes = [request.capacity + table["existing_mw"].sum(), peak, GENEROUS * request.min_solar_output]
    most = GENEROUS * max(*sizes, table["min_mw"].sum())
    notes.append(f"The search considers up to {most:,.6g} MW of new solar; --max-solar MW changes that.")
    return replace(problem, total={"wind": request.capacity, "solar": (0.0, most)})


def _at_most(name: str, members: pd.DataFrame, limit: float, standing: float) -> Group:
    """A limit of which ``standing`` MW are taken, by ``members`` and by farms without a series."""
    return Group(name, members.index, at_most=members["existing_mw"].sum() + max(limit - standing, 0))


def _shared_sites(table: pd.DataFrame, standing: pd.DataFrame, limit: float | None) -> list[Group]:
    """The limit per site or its connection, whichever is less, for the sites with more than one farm."""
    taken = standing[standing["site"].duplicated(keep=False)].groupby("site")["existing_mw"].sum()
    most = table["connection_mw"].fillna(np.inf).clip(upper=limit or np.inf)
    groups = []
    for site, farms in table[table["site"].isin(taken.index) & (most < np.inf)].groupby(table["site"]):
        megawatts = most[farms.index[0]]
        name = "--max-per-site" if megawatts == limit else "the connection"
        groups.append(_at_most(f"{name} at {site}", farms, megawatts, taken[site]))
    return groups


def _folded(name: object) -> str:
    return " ".join((f"{name:g}" if isinstance(name, float) else str(name)).split()).casefold()


def _region_groups(
    table: pd.DataFrame, standing: pd.DataFrame, limits: tuple[str, ...], notes: list[str]
) -> list[Group]:
    if not limits:
        return []
    if table["region"].isna().all():
        raise InputError("--region-limit needs a column named region in --sites FILE.")
    names = {_folded(name): str(name) for name in sorted(standing["region"].dropna(), key=str, reverse=True)}
    each, named = np.inf, dict[str, float]()
    for limit in limits:
        name, is_named, text = limit.rpartition("=")
        megawatts, key = number(text, "--region-limit"), _folded(name)
        if not is_named:
            each = min(each, megawatts)
        elif key in names:
            named[key] = min(named.get(key, np.inf), megawatts)
        else:
            raise InputError(
                f"--region-limit: no site is in region {name!r}. {nearest_hint(name, names.values())}"
            )
    if len(blank := table["site"][table["region"].isna()].unique()):
        notes.append(f"With no region, and so each a region of its own: {listed(blank, 20)}.")

    def keys(farms: pd.DataFrame) -> np.ndarray:
        # No folded name starts with a space. A NUL would not do: pandas 3.0 groups by the text before it.
        alone = " " + farms["site"].astype(str)
        return np.where(farms["region"].isna(), alone, farms["region"].map(_folded))

    taken, groups, full = standing["existing_mw"].groupby(keys(standing)).sum(), [], []
    for key, members in table.groupby(keys(table)):
        name, most = names.get(key, key[1:]), named.get(key, each)
        groups += [_at_most(name, members, most, taken[key])] * bool(most < np.inf)
        full += [name] * bool(taken[key] > most)
    if full:
        notes.append(
            f"More stands already than --region-limit allows, so nothing is added in {listed(full, 20)}."
        )
    return groups

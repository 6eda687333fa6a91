"""A problem description as arrays for the solvers, and the reason when nothing meets it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InfeasibleError, InputError, nearest_hint
from windfolio.portfolio.problem import Group, PerSite, Problem, Total
from windfolio.portfolio.solvers.polytope import Polytope, Vertex

# A target this close above the highest mean is that mean, rounded.
TARGET_SLACK = 1e-9


@dataclass(frozen=True)
class Row:
    """One linear limit in the user's units. ``offset`` is the part that existing farms take up."""

    name: str
    coefficients: np.ndarray
    at_least: float
    at_most: float
    offset: float = 0.0
    unit: str = " MW"

    @cached_property
    def size(self) -> float:
        return float(np.abs(self.coefficients).max()) or 1.0


@dataclass(frozen=True)
class Limits:
    """The limits on ``x``: each site's whole capacity, existing and new, divided by ``scale`` MW.

    The last row of ``polytope`` is the mean capacity factor of the ``fleet``, as yet without a target.
    """

    mean: pd.Series
    technology: np.ndarray
    existing: np.ndarray
    fleet: np.ndarray
    scale: float
    rows: list[Row]
    polytope: Polytope

    def fleet_mean(self, x: np.ndarray) -> float:
        """The mean capacity factor of the sites to which a mean target applies."""
        return float(self.polytope.matrix[-1] @ x)

    @cached_property
    def windiest(self) -> Vertex:
        """A siting with the highest mean that the limits allow."""
        vertex = self.polytope.maximise(self.polytope.matrix[-1])
        if vertex is None:
            raise InfeasibleError(self._first_conflict())
        return vertex

    @cached_property
    def highest_mean(self) -> float:
        """The highest mean capacity factor that the limits allow."""
        return self.fleet_mean(self.windiest.x)

    @cached_property
    def most_new(self) -> np.ndarray:
        """The most new MW that each site could take under any one limit; infinite if none holds it."""
        most = self.polytope.upper * self.scale - self.existing
        for row in self.rows:
            if np.isfinite(row.at_most) and (row.coefficients >= 0).all():
                members = row.coefficients > 0
                left = row.at_most + row.offset - row.coefficients @ self.existing
                most[members] = np.minimum(most[members], left / row.coefficients[members])
        return np.where(most > 1e-12 * self.scale, most, 0.0)

    def room(self) -> np.ndarray:
        """The most new MW that each site could take, which a search over whole numbers must know."""
        for row in self.rows[: self.polytope.totals]:
            if np.isinf(self.most_new[row.coefficients > 0]).any():
                raise InputError(
                    f"With a least size, a count of sites or whole turbines, {row.name} or each of its "
                    "sites needs an upper limit."
                )
        return self.most_new.copy()

    def reaches(self, target: float | None) -> bool:
        """Whether some siting has this mean."""
        if target is not None and np.isnan(target):
            raise InputError("The mean target is NaN. Give a capacity factor such as 0.3.")
        return target is None or target <= self.highest_mean + TARGET_SLACK

    def with_target(self, target: float | None) -> Polytope:
        """The polytope with a lower bound on the fleet's mean capacity factor."""
        if not self.reaches(target):
            raise InfeasibleError(self._out_of_reach(target))
        at_least = self.polytope.at_least.copy()
        at_least[-1] = min(-np.inf if target is None else target, self.highest_mean)
        return replace(self.polytope, at_least=at_least)

    def _out_of_reach(self, target: float | None) -> str:
        best = self.mean[self.fleet]
        if self.highest_mean >= best.max() - TARGET_SLACK:
            cause = f"that of the windiest site, {best.idxmax()!r}"
        else:
            cause = f"held down by {self._binding(self.windiest, self.polytope.totals)}"
        reachable = np.floor((self.highest_mean + TARGET_SLACK) * 1e4) / 1e4
        return (
            f"A mean capacity factor of {target:g} is out of reach. The highest reachable is "
            f"{self.highest_mean:.6f}, {cause}. Ask for {reachable:g} or less."
        )

    def _binding(self, vertex: Vertex, skip: int = 0) -> str:
        names = [
            self.rows[row].name for row in np.flatnonzero(vertex.binding[: len(self.rows)]) if row >= skip
        ]
        if (vertex.x >= self.polytope.upper - 1e-9).any():
            names.append("the upper bounds per site")
        if ((vertex.x <= self.polytope.lower + 1e-9) & (self.polytope.lower > 0)).any():
            names.append("the lower bounds or existing capacity per site")
        return " and ".join(names) or "the sites on offer"

    def _first_conflict(self) -> str:
        """Add the rows one by one, and describe the first that the earlier ones put out of reach."""
        nothing = np.zeros(len(self.mean))
        index = next(
            i for i in range(len(self.rows)) if not self.polytope.first_rows(i + 1).maximise(nothing)
        )
        row, earlier = self.rows[index], self.polytope.first_rows(index)
        inside = earlier.maximise(nothing)
        assert inside is not None
        too_low = row.coefficients @ inside.x * self.scale - row.offset < row.at_least
        vertex = earlier.maximise(row.coefficients if too_low else -row.coefficients)
        assert vertex is not None
        reachable = row.coefficients @ vertex.x * self.scale - row.offset
        asked, word = (row.at_least, "most") if too_low else (row.at_most, "least")
        return (
            f"No siting meets {row.name} of {asked:,.6g}{row.unit}: the {word} reachable is "
            f"{reachable:,.6g}{row.unit}, set by {self._binding(vertex)}. Relax one of these."
        )


def positions(names: Any, sites: pd.Index, what: str) -> np.ndarray:
    """Where the named sites are. An unknown name is refused."""
    names = [names] if isinstance(names, str) else list(names)
    found = sites.get_indexer(names)
    if (found < 0).any():
        unknown = names[int(np.argmin(found))]
        raise InputError(f"{unknown!r} in {what} is not a site. {nearest_hint(str(unknown), sites)}")
    if len(set(found)) < len(found):
        raise InputError(f"A site is named twice in {what}. Name each once.")
    return found


def per_site(
    figure: PerSite | None, sites: pd.Index, default: float, what: str, *, signed: bool = False
) -> np.ndarray:
    """A number for every site, from one number or from a mapping of some sites."""
    values = np.full(len(sites), default)
    if isinstance(figure, Mapping | pd.Series):
        given = pd.Series(figure, dtype=float)
        values[positions(given.index, sites, what)] = given.to_numpy()
    elif figure is not None:
        values[:] = figure
    wrong = np.isnan(values) | (np.isinf(values) & (values != default)) | ((values < 0) & (not signed))
    if wrong.any():
        site = int(np.argmax(wrong))
        need = "a number" if signed else "a number, 0 or more"
        raise InputError(f"For site {sites[site]!r}, {what} must be {need}, not {values[site]:g}.")
    return values


def place_codes(problem: Problem, sites: pd.Index) -> np.ndarray:
    """A number for each site, which the sites at one place share."""
    codes = np.arange(len(sites))
    if problem.place is not None:
        given = pd.Series(problem.place).dropna()
        codes[positions(given.index, sites, "the places")] = len(sites) + pd.factorize(given)[0]
    return pd.factorize(codes)[0]


def _total_row(name: str, members: np.ndarray, total: Total, existing: np.ndarray) -> Row:
    least, most = (0, np.inf) if total is None else np.broadcast_to(np.asarray(total, float), 2)
    if not (0 <= least <= most and np.isfinite(least)):
        raise InputError(f"{name.capitalize()} must be a number of MW, 0 or more, or a rising pair: {total}.")
    return Row(name, members.astype(float), least, most, existing[members].sum())


def _total_rows(problem: Problem, technology: np.ndarray, existing: np.ndarray) -> list[Row]:
    """One row per total; the first is that of the fleet to which the mean target applies."""
    if not isinstance(problem.total, Mapping):
        return [_total_row("the total", np.ones(len(technology), bool), problem.total, existing)]
    if mismatch := set(technology) ^ set(problem.total):
        raise InputError(
            f"Technology {sorted(mismatch)[0]!r} needs both sites and a total. "
            f"The sites are {sorted(set(technology))}; the totals are for {sorted(problem.total)}."
        )
    kinds = sorted(problem.total, key=lambda kind: kind != "wind")
    return [
        _total_row(f"the {kind} total", technology == kind, problem.total[kind], existing) for kind in kinds
    ]


def _group_row(group: Group, sites: pd.Index) -> Row:
    name = f"the limit {group.name!r}"
    if not group.at_least <= group.at_most:
        raise InputError(f"In {name}, at_least ({group.at_least:g}) is above at_most ({group.at_most:g}).")
    if isinstance(group.sites, Mapping | pd.Series):
        coefficients = per_site(group.sites, sites, 0.0, name, signed=True)
        return Row(name, coefficients, group.at_least, group.at_most, unit="")
    coefficients = np.zeros(len(sites))
    coefficients[positions(group.sites, sites, name)] = 1
    return Row(name, coefficients, group.at_least, group.at_most)


def _budget_row(problem: Problem, budget: float, sites: pd.Index, existing: np.ndarray) -> Row:
    if problem.cost is None or not budget >= 0:
        raise InputError("A budget must be 0 or more, and needs a cost per MW for every site.")
    cost = per_site(problem.cost, sites, np.nan, "the cost")
    return Row("the budget", cost, -np.inf, budget, cost @ existing, unit="")


def compile_limits(problem: Problem, mean: pd.Series) -> Limits:
    """Check a problem against the sites of ``mean`` and scale it to numbers near 1."""
    sites = mean.index
    technology = np.full(len(sites), "wind", object)
    if problem.technology is not None:
        given = pd.Series(problem.technology)
        technology[positions(given.index, sites, "the technologies")] = given.to_numpy()
    existing = per_site(problem.existing, sites, 0.0, "the existing capacity")
    lower = np.maximum(per_site(problem.lower, sites, 0.0, "the lower bound"), existing)
    upper = np.maximum(per_site(problem.upper, sites, np.inf, "the upper bound"), existing)
    # Bounds that were scaled and scaled back may differ in their last digit.
    if (crossed := lower > upper * (1 + 1e-12)).any():
        site = int(np.argmax(crossed))
        raise InfeasibleError(
            f"Site {sites[site]!r} must have at least {lower[site]:g} MW but at most {upper[site]:g} MW. "
            "Relax one of its bounds."
        )
    lower = np.minimum(lower, upper)
    rows = _total_rows(problem, technology, existing)
    totals, fleet = len(rows), rows[0].coefficients > 0
    fleet_size = rows[0].at_least + rows[0].offset
    if rows[0].at_least != rows[0].at_most or fleet_size <= 0:
        raise InputError(f"{rows[0].name.capitalize()} must be one number above 0, not {problem.total}.")
    scale = sum(row.at_least + row.offset for row in rows)
    rows += [_group_row(group, sites) for group in problem.groups]
    if problem.budget is not None:
        rows.append(_budget_row(problem, problem.budget, sites, existing))
    polytope = Polytope(
        lower / scale,
        upper / scale,
        np.array(
            [row.coefficients / row.size for row in rows] + [fleet * mean.to_numpy() * scale / fleet_size]
        ),
        np.array([(row.at_least + row.offset) / row.size / scale for row in rows] + [-np.inf]),
        np.array([(row.at_most + row.offset) / row.size / scale for row in rows] + [np.inf]),
        totals,
    )
    return Limits(mean, technology, existing, fleet, scale, rows, polytope)

"""Solve a request, and set the answer against the obvious plans on seen and unseen weather."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from windfolio import portfolio
from windfolio.errors import InputError
from windfolio.portfolio import Moments, Problem, Siting
from windfolio.portfolio.problem import Objective
from windfolio.site.candidates import Candidates, problem_of
from windfolio.site.clustering import choices_of
from windfolio.site.fitting import OPTIMUM, Fitter
from windfolio.site.request import Request
from windfolio.site.residual import plan_indicators

if TYPE_CHECKING:
    from windfolio.adequacy import CapacityCredit
    from windfolio.site.dispatching import System

# With fewer steps, a part that is held out or fitted on says nothing.
LEAST_STEPS_TO_HOLD_OUT = 48
MOST_SITES_TO_SUBSTITUTE = 20


@dataclass(frozen=True, eq=False)
class Study:
    """All that the output files and the report say.

    ``table`` is the candidates' with ``capacity_mw``, ``mean_cf`` and any ``cluster``.
    ``indicators`` describes the residual load by plan, if there is a load. ``fitted`` and ``held_out`` are time by
    plan: the output less any load, in MW. ``frontier`` has ``mean_cf`` and ``std_mw``, and with a
    bootstrap ``low`` and ``high``. ``system`` is what :meth:`System.report` gives, for the objectives with a dispatch.
    """

    request: Request
    table: gpd.GeoDataFrame
    siting: Siting
    min_cf: float | None
    wind_cf: pd.Series
    frontier: pd.DataFrame
    fitted: pd.DataFrame
    held_out: pd.DataFrame | None
    has_load: bool
    notes: list[str]
    continuous: Siting | None
    substitutes: pd.DataFrame | None
    credit: "CapacityCredit | None"
    indicators: pd.DataFrame | None
    system: dict[str, Any] | None

    def measures(self, series: pd.DataFrame) -> pd.DataFrame:
        """Plan by measure, for ``fitted`` or ``held_out``."""
        figures = series.apply(portfolio.measures, worst_share=self.request.worst_share).T
        if self.request.objective == "profit" and not self.has_load:
            promised = self.request.commitment * self.siting.installed.sum()
            figures["profit"] = (
                series.mean() - self.request.penalty * (promised - series).clip(lower=0).mean()
            )
        return figures


def run_study(candidates: Candidates, request: Request) -> Study:
    """Find the siting that a request asks for, and measure it."""
    cf, load, notes = candidates.cf, candidates.load, list(candidates.notes)
    units = _units(request, load)
    fitter = Fitter(request, problem_of(candidates, request), _system(candidates, request))
    choices = choices_of(cf, fitter.problem, request)
    notes += choices.notes
    data = fitter.data(choices.cf)
    problem = replace(fitter, problem=choices.problem).targeted(data)
    found = fitter.system.solve(data, problem) if fitter.system else None
    siting = (
        found.siting
        if found
        else portfolio.solve(data, problem, fitter.objective, time_limit=request.time_limit)
    )
    siting = choices.by_site(siting, fitter.problem)

    plain = isinstance(data, Moments) and not data.of_ramps and not request.shrinkage and problem.load is load
    of_choices = data if plain else portfolio.moments(choices.cf, load)
    m = of_choices if choices.labels is None else portfolio.moments(cf, load)
    complete = pd.Series(True, cf.index)
    if m.dropped:
        complete = (portfolio.output(cf, 1 + 0 * m.mean) - (0 if load is None else load)).notna()
        notes.append(
            f"{m.dropped:,} of {len(cf):,} time steps have a gap somewhere and are left out at all sites."
        )
    if load is not None and problem.load is None:
        notes.append("Profit is judged against the commitment; the load enters only the other figures.")

    def net(outputs: pd.DataFrame) -> pd.DataFrame:
        return (outputs if load is None else outputs.sub(load, axis=0)).where(complete, axis=0)

    plans = pd.DataFrame(fitter.plans(siting, m.mean))
    outputs = portfolio.output(cf, plans)
    table = candidates.table.assign(capacity_mw=siting.capacity, mean_cf=m.mean, std_cf=m.std)
    wind = plans[table["technology"] == "wind"]
    frontier, chosen = _frontier(
        choices.cf, of_choices, replace(problem.continuous(), load=load, min_mean=None), siting, request
    )
    if choices.labels is not None:
        table = table.assign(cluster=choices.labels)
        chosen = None if chosen is None else choices.labels.map(chosen)
    unseen, dispatched = _held_out(cf, fitter, m.steps, notes), None
    if fitter.system and found:
        regional = portfolio.output(cf, pd.DataFrame(fitter.system.by_region(dict(plans.items()))))
        sides = {"fitted": regional} | ({} if unseen is None else {"held_out": unseen})
        dispatched = fitter.system.report(
            found, {side: own.where(complete, axis=0) for side, own in sides.items()}
        )
        unseen = None if unseen is None else unseen.T.groupby(level=0, sort=False).sum(min_count=1).T
    return Study(
        request=request,
        table=table if chosen is None else table.assign(chosen_share=chosen),
        siting=siting,
        min_cf=problem.min_mean,
        wind_cf=m.mean[wind.index] @ wind / wind.sum(),
        frontier=frontier,
        fitted=net(outputs),
        held_out=None if unseen is None else net(unseen),
        has_load=load is not None,
        notes=notes,
        system=dispatched,
        credit=None if units is None else _credit(outputs[OPTIMUM], siting, units, load),
        indicators=None
        if load is None
        else plan_indicators(load, outputs.where(complete, axis=0), plans.sum()),
        **_price_of_building(data, problem, siting, fitter.objective),
    )


def _system(candidates: Candidates, request: Request) -> "System | None":
    if request.objective not in ("firm", "backup"):
        return None
    from windfolio.site.dispatching import System

    return System.of(candidates, request)


def _units(request: Request, load: pd.Series | None) -> pd.DataFrame | None:
    if request.units is None:
        return None
    if load is None:
        raise InputError("--units gives a capacity credit only against a load. Give --load FILE.")
    from windfolio.adequacy import read_units

    return read_units(request.units)


def _credit(output: pd.Series, siting: Siting, units: pd.DataFrame, load: pd.Series) -> "CapacityCredit":
    from windfolio.adequacy import capacity_credit

    return capacity_credit(output, siting.installed.sum(), units, load)


def _frontier(
    cf: pd.DataFrame, m: Moments, problem: Problem, siting: Siting, request: Request
) -> tuple[pd.DataFrame, pd.Series | None]:
    """The frontier, and from a bootstrap its band and how often each site is chosen at the siting's mean."""
    f = portfolio.frontier(m, problem=problem, points=30)
    curve = pd.DataFrame({"mean_cf": f.mean_cf, "std_mw": f.std})
    if not request.bootstrap:
        return curve, None
    targets = list(dict.fromkeys([siting.mean_cf, *curve.index]))
    drawn = portfolio.bootstrap(cf, targets, problem, draws=request.bootstrap, seed=request.seed)
    return curve.join(drawn.band()), drawn.chosen.iloc[0]


def _held_out(cf: pd.DataFrame, fitter: Fitter, steps: int, notes: list[str]) -> pd.DataFrame | None:
    if steps < LEAST_STEPS_TO_HOLD_OUT:
        notes.append(f"With fewer than {LEAST_STEPS_TO_HOLD_OUT} time steps, none can be held out.")
        return None
    parts = portfolio.folds(cf.index)
    split: Any = fitter.system.by_region if fitter.system else dict
    try:
        unseen = portfolio.held_out(cf, lambda seen: split(fitter.refit(seen)), parts)
    except InputError as error:
        notes.append(
            f"There are no held-out figures, because the request fails on part of the record: {error}"
        )
        return None
    kind = "years" if parts.iloc[0].startswith("year") else "sets of blocks of time"
    notes.append(
        f"Held-out figures: each of {parts.nunique()} {kind} is judged with sitings fitted on the others."
    )
    return unseen


def _price_of_building(
    data: pd.DataFrame | Moments, problem: Problem, siting: Siting, objective: Objective
) -> dict[str, Any]:
    if not problem.needs_integers:
        return {"continuous": None, "substitutes": None}
    few = len(siting.chosen) <= MOST_SITES_TO_SUBSTITUTE
    return {
        "continuous": portfolio.solve(data, problem.continuous(), objective),
        "substitutes": portfolio.substitutes(data, problem, siting, objective) if few else None,
    }

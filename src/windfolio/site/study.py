"""Solve a request, and set the answer against the obvious plans on seen and unseen weather."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio import portfolio
from windfolio._moved import moved_from
from windfolio.errors import InputError
from windfolio.portfolio import Moments, Problem, Siting
from windfolio.site.candidates import Candidates, lead_of
from windfolio.site.constraints import problem_of, restricted
from windfolio.site.fitting import OPTIMUM, Fitter
from windfolio.site.gaps import GapPlan, plan_for_gaps
from windfolio.site.judging import frontier_of, held_out_of, price_of_building
from windfolio.site.overview import overview, own_moments, twin_notes
from windfolio.site.request import Request
from windfolio.site.residual import Residual
from windfolio.usage import used

if TYPE_CHECKING:
    from windfolio.adequacy import CapacityCredit
    from windfolio.site.dispatching import System


@dataclass(frozen=True, eq=False)
class Study:
    """All that the output files and the report say.

    ``table`` is the candidates' with ``capacity_mw``, ``mean_cf`` and any ``cluster``.
    ``indicators`` describes the residual load by plan, if there is a load. ``fitted`` and ``held_out`` are time by
    plan: the output less any load, in MW. ``frontier`` has ``mean_cf`` and ``std_mw``, and with a
    bootstrap ``low`` and ``high``. ``system`` is what :meth:`System.report` gives, for the objectives with a dispatch.
    ``overview`` describes each input, and ``held_out_mw`` is the capacity behind each step of ``held_out``.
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
    overview: dict[str, dict[str, Any]] = field(default_factory=dict)
    held_out_mw: pd.Series | None = None
    load: pd.Series | None = None

    @property
    def lead(self) -> str:
        """The technology whose mean capacity factor ``wind_cf`` and the frontier give."""
        return lead_of(self.table[self.siting.installed > 0])

    @property
    def sites_offered(self) -> int:
        """The number of sites. One with both technologies counts once."""
        return int(self.table["site"].nunique())

    @property
    def sites_chosen(self) -> int:
        """The number of sites with new capacity."""
        return int(self.table["site"][self.table["capacity_mw"] > 0].nunique())

    @property
    def value(self) -> float:
        """The objective in MW, measured on the fitted series."""
        judged_by = {"variance": "std", "ramp": "ramp_std", "cvar": "worst_mean", "profit": "profit"}
        figures = self.measures(self.fitted[[OPTIMUM]]).loc[OPTIMUM]
        return float(figures.get(judged_by.get(self.siting.objective), self.siting.value))

    @property
    def spent(self) -> float | None:
        """The cost of the new farms, if that of each is known."""
        farms = self.table[self.table["capacity_mw"] > 0]
        return (
            None if farms["cost_per_mw"].isna().any() else float(farms["cost_per_mw"] @ farms["capacity_mw"])
        )

    def measures(self, series: pd.DataFrame) -> pd.DataFrame:
        """Plan by measure, for ``fitted`` or ``held_out``."""
        figures = series.apply(portfolio.measures, worst_share=self.request.worst_share).T
        if self.request.objective == "profit" and self.load is not None:
            sold = series.add(self.load, axis=0).mean()
            figures["profit"] = sold + self.request.penalty * series.clip(upper=0).mean()
        elif self.request.objective == "profit":
            size = self.held_out_mw if series is self.held_out else None
            promised = self.request.commitment * (self.siting.installed.sum() if size is None else size)
            shortfall = series.rsub(promised, axis=0).clip(lower=0)
            figures["profit"] = series.mean() - self.request.penalty * shortfall.mean()
        return figures


def run_study(candidates: Candidates, request: Request) -> Study:
    """Find the siting that a request asks for, and measure it."""
    notes, seen = list(candidates.notes), overview(candidates)
    # The solvers settle a tie by position, so the positions follow the names.
    table = candidates.table
    by_name = table.iloc[np.lexsort([table["site"].to_numpy(str), table["technology"] != "wind"])]
    ordered = candidates.only(by_name.index)
    problem = problem_of(ordered, request, notes)
    gappy = any(seen[kind]["missing"] for kind in ("wind", "solar") if kind in seen)
    gaps = plan_for_gaps(ordered, problem, request, notes) if gappy else GapPlan(by_name.index)
    with gaps.explaining():
        study = _measured(ordered.only(gaps.kept), restricted(problem, gaps.kept), request, gaps, notes)
    return replace(_for_all(study, candidates), overview=seen)


def _for_all(study: Study, candidates: Candidates) -> Study:
    """A study in the order of the input, with the candidates that were left out for their gaps."""
    labels, table = candidates.table.index, candidates.table
    found = pd.DataFrame(study.table.drop(columns=table.columns)).reindex(labels).fillna({"capacity_mw": 0.0})
    if len(left_out := labels.difference(study.table.index)):
        found.update(own_moments(candidates.only(left_out).cf))

    def widened(siting: Siting) -> Siting:
        return replace(
            siting,
            capacity=siting.capacity.reindex(labels, fill_value=0.0),
            existing=siting.existing.reindex(labels, fill_value=0.0),
            technology=table["technology"].astype(object),
        )

    continuous = study.continuous and widened(study.continuous)
    return replace(study, table=table.join(found), siting=widened(study.siting), continuous=continuous)


def _measured(
    candidates: Candidates, stated: Problem, request: Request, gaps: GapPlan, notes: list[str]
) -> Study:
    load, units = candidates.load, _units(request, candidates.load)
    measured = gaps.record_of(candidates)
    cf = gaps.mended(measured, load)
    fitter = Fitter(request, stated, _system(candidates, request))
    fit = fitter.fit(cf)
    choices, data, problem, siting = fit.choices, fit.data, fit.problem, fit.siting
    notes += choices.notes
    used("objective")
    used("worst_share")

    plain = isinstance(data, Moments) and not data.of_ramps and not request.shrinkage and problem.load is load
    of_choices = data if plain else portfolio.moments(choices.cf, load)
    m = of_choices if choices.labels is None else portfolio.moments(cf, load)
    complete = pd.Series(True, cf.index)
    if m.dropped:
        complete = (portfolio.output(cf, 1 + 0 * m.mean) - (0 if load is None else load)).notna()
        notes.append(
            f"{m.dropped:,} of {len(cf):,} time steps have a gap somewhere and are left out at all sites."
        )
    if load is not None and request.objective == "profit":
        notes.append(
            "The load is what is promised: every MWh is sold, and a shortfall below it is penalised."
        )
    if load is not None and fitter.seeks_best_ratio:
        notes.append(
            f"The mean capacity factor is held at {problem.min_mean:.4f} "
            "or more, as it would be without the load; --min-cf X sets another bound."
        )

    def net(outputs: pd.DataFrame) -> pd.DataFrame:
        return (outputs if load is None else outputs.sub(load, axis=0)).where(complete, axis=0)

    plans = pd.DataFrame(fitter.plans(siting, m.mean if problem.load is load else portfolio.moments(cf).mean))
    outputs = portfolio.output(cf, plans).where(complete, axis=0)
    table = candidates.table.assign(capacity_mw=siting.capacity, mean_cf=m.mean, std_cf=m.std)
    notes += twin_notes(cf, table)
    wind = plans[table["technology"] == lead_of(table)]
    frontier, chosen = frontier_of(
        choices.cf, of_choices, replace(problem.continuous(), load=load, min_mean=None), siting, request
    )
    if choices.labels is not None:
        table = table.assign(cluster=choices.labels)
        chosen = None if chosen is None else choices.labels.map(chosen)
    unseen, sizes = held_out_of(
        cf, lambda seen: gaps.mended(measured[cf.index.isin(seen.index)], load), fitter, m.steps, notes
    )
    dispatched = None
    if fitter.system and fit.dispatched:
        regional = portfolio.output(cf, pd.DataFrame(fitter.system.by_region(dict(plans.items()))))
        sides = {"fitted": regional} | ({} if unseen is None else {"held_out": unseen})
        dispatched = fitter.system.report(
            fit.dispatched, {side: own.where(complete, axis=0) for side, own in sides.items()}
        )
        unseen = None if unseen is None else unseen.T.groupby(level=0, sort=False).sum(min_count=1).T
    left = None if load is None else Residual.of(load, cf, outputs, plans, siting.existing)
    if left and siting.existing.any():
        notes.append(
            "A capacity credit is that of the new farms, against the load less the existing farms' output."
        )
    return Study(
        request=request,
        table=table if chosen is None else table.assign(chosen_share=chosen),
        siting=siting,
        min_cf=problem.min_mean,
        wind_cf=m.mean[wind.index] @ wind / wind.sum(),
        frontier=frontier,
        fitted=net(outputs),
        held_out=None if unseen is None else net(unseen),
        held_out_mw=sizes,
        has_load=load is not None,
        load=load,
        notes=notes,
        system=dispatched,
        credit=None if left is None or units is None else left.credit(OPTIMUM, units),
        indicators=None if left is None else left.indicators(),
        **price_of_building(fit, fitter),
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

    return read_units(request.use("units"))


__getattr__ = moved_from(__name__)

"""Solve a request, and set the answer against the obvious plans on seen and unseen weather."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from windfolio import portfolio
from windfolio._moved import moved_from
from windfolio.errors import InfeasibleError, InputError
from windfolio.formats.source import listed
from windfolio.portfolio import Moments, Problem, Siting
from windfolio.site.binding import binding_limits
from windfolio.site.candidates import Candidates, lead_of
from windfolio.site.constraints import problem_of, restricted, with_solar_means
from windfolio.site.fitting import EQUAL, OPTIMUM, SAME_ENERGY, WINDIEST, Fitter
from windfolio.site.gaps import GapPlan, plan_for_gaps
from windfolio.site.handover import Operation
from windfolio.site.improving import judged
from windfolio.site.judging import frontier_of, held_out_of, price_of_building
from windfolio.site.money import annual_cost_per_mw, costs_of, earnings_of
from windfolio.site.overview import overview, own_moments, twin_notes
from windfolio.site.plans import PLAN
from windfolio.site.request import Request
from windfolio.site.residual import Residual
from windfolio.usage import used

if TYPE_CHECKING:
    from windfolio.adequacy import CapacityCredit
    from windfolio.site.dispatching import System

#: The measure that each objective without a dispatch optimises.
JUDGED_BY = {
    "variance": "std",
    "ramp": "ramp_std",
    "cvar": "worst_mean",
    "profit": "profit",
    "revenue": "revenue_std",
}


@dataclass(frozen=True, eq=False)
class Study:
    """All that the output files and the report say.

    ``table`` is the candidates' with ``capacity_mw``, ``mean_cf`` and any ``cluster``.
    ``indicators`` describes the residual load by plan, if there is a load. ``fitted`` and ``held_out`` are time by
    plan: the output less any load, in MW. ``frontier`` has ``mean_cf`` and ``std_mw``, and with a
    bootstrap ``low`` and ``high``. ``system`` is what :meth:`System.report` gives, for the objectives with a dispatch.
    ``overview`` describes each input, and ``held_out_mw`` is the capacity behind each step of ``held_out``.

    ``plans`` is what :func:`judged` says of each given plan. If there are any, ``siting`` and ``table`` are those of
    the first. ``new`` has the new MW of every plan by site, and ``money`` its costs and earnings. ``limits`` are those
    that bind the optimum.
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
    prices: pd.Series | None = None
    plans: dict[str, dict[str, Any]] = field(default_factory=dict)
    new: pd.DataFrame = field(default_factory=pd.DataFrame)
    money: dict[str, dict[str, Any]] = field(default_factory=dict)
    limits: list[dict[str, Any]] = field(default_factory=list)
    operation: Operation | None = None

    @property
    def subject(self) -> str:
        """The plan that ``siting`` describes, as a column of ``fitted``."""
        return PLAN if self.plans else OPTIMUM

    @property
    def names(self) -> dict[str, str]:
        """What a reader calls each column of ``fitted``."""
        ours = {OPTIMUM: "The optimum" if self.plans else "This siting", EQUAL: "Equal weights"}
        ours[WINDIEST] = "Windiest sites" if self.lead == "wind" else "Sunniest sites"
        given = {key: plan["name"] for key, plan in self.plans.items()}
        return {
            key: f"{name} (given)" if name in ours.values() else name for key, name in given.items()
        } | ours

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
        figures = self.measures(self.fitted[[self.subject]]).loc[self.subject]
        return float(figures.get(JUDGED_BY.get(self.siting.objective), self.siting.value))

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
        if self.request.objective == "profit" and self.load is not None and not self.request.sets_load_aside:
            sold = series.add(self.load, axis=0).mean()
            figures["profit"] = sold + self.request.penalty * series.clip(upper=0).mean()
        elif self.request.objective == "profit":
            size = self.held_out_mw if series is self.held_out else None
            series = series.add(0 if self.load is None else self.load, axis=0)
            sizes = (self.new.sum() + self.siting.existing.sum()).to_dict()
            sizes |= {} if size is None else dict.fromkeys([OPTIMUM, EQUAL, WINDIEST], size)
            shortfall = series.apply(lambda own: self.request.commitment * sizes[own.name] - own).clip(
                lower=0
            )
            figures["profit"] = series.mean() - self.request.penalty * shortfall.mean()
        elif self.request.objective == "revenue" and self.prices is not None:
            sold = series.add(0 if self.load is None else self.load, axis=0)
            earned = sold.mul(self.prices / self.prices.mean(), axis=0)
            figures["revenue"], figures["revenue_std"] = earned.mean(), earned.std()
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
    return replace(
        study,
        table=table.join(found),
        siting=widened(study.siting),
        continuous=continuous,
        new=study.new.reindex(labels, fill_value=0.0),
    )


def _measured(
    candidates: Candidates, stated: Problem, request: Request, gaps: GapPlan, notes: list[str]
) -> Study:
    load, units = candidates.load, _units(request, candidates.load)
    measured = gaps.record_of(candidates)
    cf = gaps.mended(measured, load)
    prices = candidates.prices
    if request.objective == "revenue" and prices is not None and not prices.mean() > 0:
        raise InputError("--objective revenue needs prices whose mean is above 0. Check --prices FILE.")
    keys = [PLAN, *(f"{PLAN}_{number}" for number in range(2, len(candidates.plans) + 1))]
    given = dict(zip(keys, candidates.plans.values(), strict=False))
    fitter = Fitter(request, stated, _system(candidates, request), prices, given)
    try:
        fit = fitter.fit(cf)
    except InfeasibleError as error:
        if not given:
            raise
        notes.append(
            f"The plan is compared with sitings that have no limits, since none like it keeps them. {error}"
        )
        unlimited = Problem(stated.total, stated.technology, load=stated.load, existing=stated.existing)
        fitter = replace(fitter, problem=unlimited)
        fit = fitter.fit(cf)
    choices, data, problem, siting = fit.choices, fit.data, fit.problem, fit.siting
    notes += choices.notes
    used("worst_share")

    plain = request.objective == "variance" and not request.shrinkage
    of_choices = data if plain else portfolio.moments(choices.cf, load)
    m = of_choices if choices.labels is None else portfolio.moments(cf, load)
    complete = pd.Series(True, cf.index)
    if m.dropped:
        complete = (portfolio.output(cf, 1 + 0 * m.mean) - (0 if load is None else load)).notna()
        notes.append(
            f"{m.dropped:,} of {len(cf):,} time steps have a gap somewhere and are left out at all sites."
        )
    promises_load = request.objective == "profit" and problem.load is not None
    if promises_load:
        notes.append(
            "The load is what is promised: every MWh is sold, and a shortfall below it is penalised."
        )
    elif load is not None and request.objective == "profit":
        notes.append(
            "Profit is judged against the commitment; the load enters only the other figures. "
            "Leave out --commitment to promise the load itself."
        )
    if load is not None and request.objective == "revenue":
        notes.append("The revenue does not depend on the load, which enters only the other figures.")
    elif load is not None and fitter.seeks_best_ratio:
        notes.append(
            f"The mean capacity factor is held at {problem.min_mean:.4f} "
            "or more, as it would be without the load; --min-cf X sets another bound."
        )

    def net(outputs: pd.DataFrame) -> pd.DataFrame:
        return (outputs if load is None else outputs.sub(load, axis=0)).where(complete, axis=0)

    plans = pd.DataFrame(fitter.plans(siting, m.mean if problem.load is load else portfolio.moments(cf).mean))
    outputs = portfolio.output(cf, plans).where(complete, axis=0)
    if promises_load and not net(outputs).ge(0).any(axis=None):
        notes.append(
            "No plan ever meets the load, so profit simply seeks the most energy. Give the load that is sold."
        )
    new = plans.sub(siting.existing, axis=0).clip(lower=0).assign(**given, **{OPTIMUM: siting.capacity})
    subject, found = PLAN if given else OPTIMUM, fit.dispatched
    wind = plans[candidates.table["technology"] == lead_of(candidates.table)]
    wind_cf = m.mean[wind.index] @ wind / wind.sum()
    groups = [group for group in problem.groups if group.name != SAME_ENERGY]
    free = replace(problem.continuous(), load=load, min_mean=None, groups=groups)
    if request.objective == "revenue":
        siting = replace(
            siting, objective="revenue", mean=m.mean @ siting.installed, mean_cf=wind_cf[OPTIMUM]
        )
    frontier, along, chosen = frontier_of(choices.cf, of_choices, free, siting, request)
    if given:
        own = {"mean": m.mean @ plans[PLAN], "mean_cf": wind_cf[PLAN], "std": net(outputs)[PLAN].std()}
        siting = replace(siting, capacity=given[PLAN].rename("capacity_mw"), **own)
        if fitter.system:
            found = fitter.system.solve(cf, _fixed(stated, siting))
            siting = replace(siting, value=found.siting.value)
    table = candidates.table.assign(capacity_mw=siting.capacity, mean_cf=m.mean, std_cf=m.std)
    notes += twin_notes(cf, table)
    money = pd.DataFrame(index=plans.columns)
    if (per_mw := annual_cost_per_mw(table, request, notes)) is not None:
        money = costs_of(new, per_mw, m.mean)
        frontier = frontier.join(
            costs_of(along.apply(choices.spread, problem=fitter.problem), per_mw, m.mean)
        )
        if len(unpriced := table.index[per_mw.isna() & new.gt(0).any(axis=1)]):
            notes.append(
                f"A plan that builds at these sites has no cost, as they have none: {listed(unpriced, 20)}."
            )
    if prices is not None:
        sold = (
            outputs.sub(portfolio.output(cf, siting.existing), axis=0) if siting.existing.any() else outputs
        )
        money = money.join(pd.DataFrame([earnings_of(sold[plan], prices) for plan in sold], sold.columns))
    if money.size and siting.existing.any():
        notes.append("Costs and revenue are those of the new farms alone.")
    if choices.labels is not None:
        table = table.assign(cluster=choices.labels)
        chosen = None if chosen is None else choices.labels.map(chosen)
    unseen, sizes = held_out_of(
        cf, lambda seen: gaps.mended(measured[cf.index.isin(seen.index)], load), fitter, m.steps, notes
    )
    dispatched = None
    if fitter.system and found:
        regional = portfolio.output(cf, pd.DataFrame(fitter.system.by_region(dict(plans.items()))))
        sides = {"fitted": regional} | ({} if unseen is None else {"held_out": unseen})
        dispatched = fitter.system.report(
            found, {side: own.where(complete, axis=0) for side, own in sides.items()}
        )
        unseen = None if unseen is None else unseen.T.groupby(level=0, sort=False).sum(min_count=1).T
    left = None if load is None else Residual.of(load, cf, outputs, plans, siting.existing)
    if left and siting.existing.any():
        notes.append(
            "A capacity credit is that of the new farms, against the load less the existing farms' output."
        )
    built = (
        table.assign(mw=siting.installed).query("mw > 0").sort_values("mw", ascending=False, kind="stable")
    )
    study = Study(
        request=request,
        table=table if chosen is None else table.assign(chosen_share=chosen),
        siting=siting,
        min_cf=request.min_cf if request.objective == "revenue" else problem.min_mean,
        wind_cf=wind_cf,
        frontier=frontier,
        fitted=net(outputs),
        held_out=None if unseen is None else net(unseen),
        held_out_mw=sizes,
        has_load=load is not None,
        load=load,
        notes=notes,
        system=dispatched,
        credit=None if left is None or units is None else left.credit(subject, units),
        indicators=None if left is None else left.indicators(),
        prices=prices,
        plans=_judged_plans(
            m, replace(with_solar_means(stated, m.mean), load=load), candidates, fitter, notes
        ),
        new=new,
        money=money.to_dict("index") if money.size else {},
        limits=binding_limits(fit, fitter, of_choices.mean),
        operation=Operation(cf, built[["site", "technology", "mw"]], complete, load, fitter.system, found),
        **price_of_building(fit, fitter),
    )
    return replace(study, siting=replace(siting, value=study.value)) if given else study


def _fixed(problem: Problem, siting: Siting) -> Problem:
    """A problem that only ``siting`` meets."""
    totals, size = siting.capacity.groupby(siting.technology).sum().to_dict(), siting.installed
    return Problem(totals, problem.technology, size, size, load=problem.load, existing=problem.existing)


def _judged_plans(
    m: Moments, problem: Problem, candidates: Candidates, fitter: Fitter, notes: list[str]
) -> dict[str, dict[str, Any]]:
    found = {}
    for name, (key, new) in zip(candidates.plans, fitter.given.items(), strict=True):
        found[key] = {"name": name} | judged(m, problem, new, fitter.request.use("next_mw"))
        if broken := found[key]["breaks"]:
            more = f", and {len(broken) - 10:,} more" * (len(broken) > 10)
            notes.append(
                f"The plan {name!r} is judged as it is, though it breaks these limits: {', '.join(broken[:10])}{more}."
            )
    return found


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

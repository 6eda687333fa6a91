"""The whole job in one call: read, site or evaluate, judge and save."""

import os
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from windfolio.errors import InputError, nearest_hint
from windfolio.formats.opening import Paths, is_given, listed_files
from windfolio.formats.options import ReadOptions, flag
from windfolio.keywords import naming_keywords
from windfolio.power import PowerCurve
from windfolio.series import Inputs, read_inputs
from windfolio.series.archive import LOCAL, connected
from windfolio.series.gathering import SiteList
from windfolio.series.in_blocks import read_inputs_in_blocks
from windfolio.series.prices import read_prices
from windfolio.series.site_turbines import curve_files
from windfolio.site.candidates import candidates_of, farms_of
from windfolio.site.folder import FILES, check_folder, results_of
from windfolio.site.plans import plan_list, planned_capacity, read_plans
from windfolio.site.repeating import Recipe, read_recipe
from windfolio.site.request import Request, as_flag_value
from windfolio.site.result import SiteResult
from windfolio.site.study import run_study
from windfolio.site.unused import unused_notes
from windfolio.usage import apart

_SWITCHES = {"report": True, "hourly": False, "pypsa": False}
_INPUTS = ("wind", "solar", "load", "prices", "sites", "plan", "scheduler")
_TOTALS = ("capacity", "solar_capacity", "max_solar")
_KINDS = {option.name: option.metadata["kind"] for kind in (Request, ReadOptions) for option in fields(kind)}
_KEYWORDS = (*_INPUTS, *_SWITCHES, *_KINDS)


def run_site(
    wind: Paths | None = None,
    capacity: float | None = None,
    *,
    solar: Paths | None = None,
    load: Paths | None = None,
    prices: Paths | None = None,
    sites: SiteList = None,
    settings: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    **keywords: Any,
) -> SiteResult:
    """Find where to build, as ``windfolio site`` does.

    Parameters
    ----------
    wind : path, list of paths or DataFrame, optional
        Wind speeds or capacity factors. A DataFrame is time by site.
    capacity : float, optional
        New wind capacity to place, in MW. Without ``wind``, it is the new solar capacity.
    solar : path, list of paths or DataFrame, optional
        Irradiance or PV output.
    load : path, DataFrame or Series, optional
        Load in MW. The output less the load is then optimised.
    prices : path, DataFrame or Series, optional
        The price of a MWh at each step, from which the revenue is worked out.
    sites : path or DataFrame, optional
        Positions, limits in MW, existing farms, costs and regions, with a row for each site.
    settings : str or Path, optional
        A ``settings.toml`` that holds any of these keywords. Those given here override it.
    scheduler : str or Client, optional
        Work block by block: "local", or a Dask scheduler's address or client.
    out : str or Path, optional
        A folder for the results. It is checked before any work; :meth:`SiteResult.save` writes one later.
    **keywords
        Any other flag of the command: ``--min-cf 0.3`` is ``min_cf=0.3``, ``--hourly`` is ``hourly=True`` and
        ``--no-report`` is ``report=False``. ``region_limit`` may be a mapping of region to MW, ``links`` and
        ``units`` may be DataFrames, and ``exclusions`` may be a GeoDataFrame.

    Returns
    -------
    SiteResult
        The allocation in MW, its figures and the notes.

    Raises
    ------
    InputError
        For a mistake in a file or a setting, or limits that no siting meets. It names the keyword to change.

    Examples
    --------
    >>> result = windfolio.run_site("wind.csv", capacity=1000, max_per_site=200)
    >>> result.save("result")
    """
    named = {"wind": wind, "solar": solar, "load": load, "prices": prices, "sites": sites}
    return _run(keywords | named | {"capacity": capacity, "scheduler": scheduler}, settings, out)


def evaluate(plan: Any = None, wind: Paths | None = None, **keywords: Any) -> SiteResult:
    """Judge a plan that you have already, as ``windfolio evaluate`` does.

    Parameters
    ----------
    plan : path, DataFrame, Series or mapping, or several of them
        The new capacity to judge. A table has ``site``, ``capacity_mw`` and optionally ``technology``; a Series or
        a mapping gives MW by site. To compare several plans, give a list, or a mapping from a name to each.
    wind : path, list of paths or DataFrame, optional
        Wind speeds or capacity factors, at the plan's sites and at any others that could be chosen.
    **keywords
        Those of :func:`run_site`, such as ``sites``, ``prices``, ``max_per_site`` or ``out``. The plan sets the
        capacity. ``next_mw`` is the further capacity in MW for which the sites are ranked; 100 if not given.

    Returns
    -------
    SiteResult
        The figures of the first plan. ``summary["plans"]`` places every plan against the frontier, and gives
        its best moves of capacity and its ranking of the sites.

    Examples
    --------
    >>> result = windfolio.evaluate({"Ash": 300, "Beech": 200}, "wind.csv")
    >>> result.summary["plans"]["plan"]["moves"]
    """
    settings, out = keywords.pop("settings", None), keywords.pop("out", None)
    return _run(keywords | {"plan": plan, "wind": wind}, settings, out, needs_plan=True)


def _run(keywords: dict[str, Any], settings: Any, out: Any, needs_plan: bool = False) -> SiteResult:
    with naming_keywords(), apart() as usage:
        flags = _checked(keywords)
        settings = None if settings is None else Path(settings).expanduser()
        earlier = Recipe() if settings is None else read_recipe(settings, _KEYWORDS)
        if lacking := [name for name in earlier.in_memory if name not in flags]:
            raise InputError(
                f"The run in {settings} had its {lacking[0]} as an object in Python. "
                f"Give it with {flag(lacking[0])} FILE."
            )
        given = _checked(earlier.keywords, f"{settings}: ") | flags
        switches = {name: given.pop(name, default) for name, default in _SWITCHES.items()}
        plans = read_plans(given.get("plan")) if needs_plan or "plan" in given else {}
        request, options = _split(given, bool(plans))
        files = _files(given)
        own = () if settings is None else (settings.absolute(),)
        if out is not None:
            check_folder(Path(out).expanduser(), files + own, results_of(**switches))
        scheduler = given.get("scheduler")
        with connected(scheduler or LOCAL) as client:
            inputs = _read(given, request, options, client if scheduler else None)
            files += tuple(curve_files(inputs.listing))
            recipe = Recipe.of(given | ({"scheduler": LOCAL} if scheduler else {}), files)
            notes = recipe.changes_since(earlier, flags)
            farms = farms_of(inputs)
            planned = {name: planned_capacity(name, plan, farms, notes) for name, plan in plans.items()}
            request = request.with_totals_of(planned, farms["technology"])
            candidates = candidates_of(inputs, request, planned)
            if "prices" in given:
                column = request.use("price_column")
                prices = read_prices(given["prices"], inputs.wind.index, options, column, notes)
                candidates = replace(candidates, prices=prices)
            study = run_study(replace(candidates, notes=[*candidates.notes, *notes]), request)
            if scheduler and study.operation and (switches["hourly"] or switches["pypsa"]):
                study.operation.profiles  # noqa: B018 (they are read while the cluster is connected)
        notes = [*study.notes, *unused_notes(usage, request, options, inputs.listing, given)]
        notes += [
            f"{flag(name)} was not used: the plan sets the capacity."
            for name in _TOTALS
            if plans and name in given
        ]
        result = SiteResult(replace(study, notes=notes), inputs, files + own, recipe, switches)
    if out is not None:
        result.save(out)
    return result


def _checked(keywords: dict[str, Any], where: str = "") -> dict[str, Any]:
    """The keywords that are given, each with the type of its flag."""
    given = {}
    for name, value in keywords.items():
        if name not in _KEYWORDS:
            raise InputError(f"run_site has no keyword {name!r}. {nearest_hint(name, [*_KEYWORDS, 'out'])}")
        value = list(value) if isinstance(value, Iterator | set) else value
        if value is None or (isinstance(value, list | tuple) and not value):
            continue
        try:
            as_it_is = name in _INPUTS or isinstance(value, PowerCurve)
            given[name] = value if as_it_is else as_flag_value(name, _KINDS.get(name, bool), value)
        except InputError as error:
            raise InputError(f"{where}{error}") from None
    return given


def _split(given: dict[str, Any], has_plan: bool) -> tuple[Request, ReadOptions]:
    if "wind" not in given and "solar" not in given:
        raise InputError("There are no series to site on. Give --wind FILE, --solar FILE or both.")
    asked, reading = (
        {option.name: given[option.name] for option in fields(kind) if option.name in given}
        for kind in (Request, ReadOptions)
    )
    capacity, solar_capacity = asked.get("capacity"), asked.get("solar_capacity")
    if has_plan:
        # The plan's totals are known only once its sites have been matched with the series.
        asked = {name: value for name, value in asked.items() if name not in _TOTALS} | {"capacity": 1.0}
    elif capacity is None and not solar_capacity:
        raise InputError("Say how much to build with --capacity MW.")
    elif "wind" not in given and capacity and 0 < capacity < float("inf"):
        if solar_capacity not in (None, capacity) or "max_solar" in asked:
            raise InputError(
                "Without --wind FILE, --capacity MW is the solar capacity. Give one of them, not both."
            )
        asked |= {"capacity": 0.0, "solar_capacity": capacity}
    request = Request(**asked)
    if request.objective == "revenue" and "prices" not in given:
        raise InputError("--objective revenue needs the price at each step. Give --prices FILE.")
    return request, ReadOptions(**reading)


def _read(given: dict[str, Any], request: Request, options: ReadOptions, client: Any) -> Inputs:
    wind, solar = given.get("wind"), given.get("solar", ())
    rest = (solar, given.get("load"), given.get("sites"), options)
    if client is None:
        return read_inputs(wind, *rest)
    gather = request.needs_series
    inputs = read_inputs_in_blocks(wind, *rest, scheduler=client, gather=gather)
    if gather:
        inputs.notes.append("This request needs the whole series, so they are gathered in memory.")
    return inputs


def _files(given: dict[str, Any]) -> tuple[Path, ...]:
    """Every file that a run reads."""
    series = [given.get(name) for name in ("wind", "solar", "load", "prices")]
    tables = [given.get(name) for name in ("sites", "turbine", "exclusions", "links", "units")]
    named = [paths for paths in series if is_given(paths) and not isinstance(paths, pd.DataFrame | pd.Series)]
    listed = [(file, by_name) for paths in named for files, by_name in listed_files(paths) for file in files]
    # Results that merely lie in a folder of inputs are not read. If they are not results, they are kept anyway.
    found = [file for file, by_name in listed if by_name or file.name not in FILES]
    tables += plan_list(given.get("plan"))
    found += [Path(table).expanduser() for table in tables if isinstance(table, str | os.PathLike)]
    return tuple(file.absolute() for file in found if os.path.exists(file))

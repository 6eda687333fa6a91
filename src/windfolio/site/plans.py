"""The plans that a user gives to be judged: new capacity by site and technology."""

import os
import re
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError, nearest_hint
from windfolio.formats.records import Records
from windfolio.formats.source import listed

#: What the summary calls the first plan. The others are "plan_2" and so on.
PLAN = "plan"
_SITE = re.compile(r"(?i)site([ _-]?name)?")
_OTHER_SITE = re.compile(r"(?i)((wind ?)?farm|project|plant|location)([ _-]?name)?|name")
_ANY_SITE = re.compile(f"{_SITE.pattern}|{_OTHER_SITE.pattern.removeprefix('(?i)')}")
_CAPACITY = re.compile(
    r"(?i)[kmg]w|(new[ _])?capacity([ _]*[(\[].*|[ _-]*[kmg]w)?|new[ _]*[(\[]?[kmg]w[)\]]?"
)
_TECHNOLOGY = re.compile(r"(?i)technology")
_TOTAL = re.compile(r"(?i)(grand )?total:?|sum(me)?:?|合计")
_KINDS = {"wind": "wind", "solar": "solar", "pv": "solar", "": ""}


def plan_list(given: Any) -> list[Any]:
    """The plans in one argument: a single plan, a list of them, or a mapping from a name to each."""
    return list(_named(given).values())


def read_plans(given: Any) -> dict[str, pd.DataFrame]:
    """By name, each plan's ``site``, ``technology`` and ``mw``. A technology that is not stated is empty."""
    if not (named := _named(given)):
        raise InputError(
            "There is no plan to judge. Give --plan FILE, with the columns site and capacity_mw."
        )
    return {name: _read(plan) for name, plan in named.items()}


def _named(given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping) and not all(isinstance(value, Real) for value in given.values()):
        return {str(name): plan for name, plan in given.items()}
    plans = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    paths = [Path(plan) if isinstance(plan, str | os.PathLike) else None for plan in plans]
    for naming in (lambda path: path.name, lambda path: Path(*path.parts[-2:]).as_posix(), lambda path: ""):
        names = [(path and naming(path)) or f"Plan {number}" for number, path in enumerate(paths, 1)]
        if len(set(names)) == len(names):
            break
    return dict(zip(names, plans, strict=True))


def _read(plan: Any) -> pd.DataFrame:
    if isinstance(plan, Mapping | pd.Series):
        plan = pd.DataFrame([(str(site), mw) for site, mw in plan.items()], columns=["site", "capacity_mw"])
    elif isinstance(plan, pd.DataFrame):
        plan = pd.DataFrame(plan).drop(columns="geometry", errors="ignore")
        if not any(_ANY_SITE.fullmatch(str(name)) for name in plan) and plan.index.dtype.kind != "i":
            plan = plan.rename_axis("site")
    elif not isinstance(plan, str | os.PathLike):
        raise InputError(f"A plan is a file, a DataFrame or a mapping of site to MW, not {plan!r}.")
    table = Records(plan, (_ANY_SITE, _CAPACITY), "columns 'site' and 'capacity_mw'")
    sites = table.texts(_SITE if table.has(_SITE) else _OTHER_SITE)
    megawatts, _ = table.numbers(_CAPACITY, ("MW",), assumed="MW")
    table.refuse(megawatts < 0, "the capacity must be 0 MW or more.")
    written = table.written(table.heading(_TECHNOLOGY)) if table.has(_TECHNOLOGY) else [""] * len(sites)
    table.refuse([kind.casefold() not in _KINDS for kind in written], "the technology must be wind or solar.")
    return pd.DataFrame(
        {"site": sites, "technology": [_KINDS[kind.casefold()] for kind in written], "mw": megawatts}
    )


def _spelling(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name).strip().casefold()


def planned_capacity(name: str, plan: pd.DataFrame, farms: pd.DataFrame, notes: list[str]) -> pd.Series:
    """A plan's MW for each row of ``farms``, which has ``site`` and ``technology`` and lists the wind first."""
    exact, loose = dict[tuple[str, str], Any](), dict[tuple[str, str], Any]()
    for label, site, kind in farms[["site", "technology"]].itertuples():
        for stated in (kind, ""):
            exact.setdefault((str(site), stated), label)
            loose.setdefault((_spelling(str(site)), stated), label)
    found, absent = pd.Series(np.nan, farms.index), []
    for site, kind, megawatts in plan.itertuples(index=False):
        # allocation.csv has an apostrophe before a name that a spreadsheet would run.
        bare = site.removeprefix("'")
        tried = (exact.get((site, kind)), exact.get((bare, kind)), loose.get((_spelling(bare), kind)))
        if (label := next((label for label in tried if label is not None), None)) is None:
            if _TOTAL.fullmatch(site) and np.isclose(2 * megawatts, plan["mw"].sum(), rtol=1e-3):
                notes.append(
                    f"The row {site!r} of the plan {name!r} is the sum of the others, and is left out."
                )
                continue
            if megawatts:
                known = (_spelling(bare), "") in loose
                cure = f"Add its series with --{kind} FILE." if known else nearest_hint(site, farms["site"])
                raise InputError(
                    f"The plan {name!r} puts {megawatts:,.6g} MW at {site!r}, which has no "
                    f"{f'{kind} ' if kind else ''}series. {cure}"
                )
            absent.append(site)
        elif not np.isnan(found[label]):
            raise InputError(
                f"The plan {name!r} has two rows for {site!r}. Add them up, or give each its technology."
            )
        else:
            found[label] = megawatts
    if not found.sum() > 0:
        raise InputError(f"The plan {name!r} builds nothing. Give some site a capacity_mw above 0.")
    if absent:
        notes.append(f"The plan {name!r} lists sites with 0 MW and no series: {listed(absent, 20)}.")
    return found.fillna(0)

"""The files that ``windfolio site`` writes."""

from collections.abc import Collection
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio

from windfolio._moved import moved_from
from windfolio.files import scratch_in, spreadsheet_safe
from windfolio.portfolio import lulls
from windfolio.site.clustering import cluster_table
from windfolio.site.fitting import EQUAL, OPTIMUM, WINDIEST
from windfolio.site.folder import (
    HOURLY,
    LAYERS,
    PYPSA,
    REPORT,
    SETTINGS,
    TABLE,
    check_folder,
    publish,
    results_of,
    write_sealed_summary,
)
from windfolio.site.repeating import Recipe
from windfolio.site.study import Study

FORMAT_VERSION = 1
# A lull is a spell below the level that equal weights keep for this share of the time.
LULL_AVAILABILITY = 0.9


def write_outputs(
    study: Study,
    out: Path,
    *,
    report: bool = True,
    hourly: bool = False,
    pypsa: bool = False,
    inputs: Collection[Path] = (),
    recipe: Recipe | None = None,
) -> list[Path]:
    """Write the files in ``out``. They replace an earlier run's only once all of them are complete.

    Any other file with one of their names is refused, and so is one of the ``inputs``.
    """
    names = results_of(hourly=hourly, pypsa=pypsa)
    check_folder(out, inputs, names)
    table = allocation(study)
    with scratch_in(out) as scratch:
        rows = pd.DataFrame(table.drop(columns="geometry")).map(spreadsheet_safe)
        rows.to_csv(scratch / TABLE, index=False, float_format="%.12g", lineterminator="\n")
        if table.geometry.notna().any():
            _write_layers(table, study, scratch / LAYERS)
        if recipe:
            switches = {"report": False} if not report else {}
            switches |= {name: True for name, asked in (("hourly", hourly), ("pypsa", pypsa)) if asked}
            (scratch / SETTINGS).write_bytes(recipe.text(out, **switches).encode(errors="replace"))
        if hourly and study.operation:
            study.operation.write_hourly(scratch / HOURLY)
        if pypsa and study.operation:
            study.operation.write_pypsa(scratch / PYPSA)
        if report:
            from windfolio.site.report import write_report

            write_report(study, scratch / REPORT)
        write_sealed_summary(plain(summary(study)), scratch)
        # A report takes long enough for someone to save a file meanwhile.
        return publish(scratch, out, check_folder(out, inputs, names))


def _write_layers(table: gpd.GeoDataFrame, study: Study, path: Path) -> None:
    # With a fixed date inside, the same siting gives the same checksum.
    before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    try:
        tag = {"windfolio_format_version": str(FORMAT_VERSION)}
        table.to_file(path, layer="allocation", index=False, dataset_metadata=tag)
        if "cluster" in table:
            cluster_table(study.table).to_file(path, layer="clusters", index=False)
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})


def allocation(study: Study) -> pd.DataFrame:
    """A row per site and technology, largest first, without the columns that the input had nothing for."""
    table = study.table.sort_values("capacity_mw", ascending=False, kind="stable")
    inside = table.representative_point()
    table = table.assign(
        share=table["capacity_mw"] / table["capacity_mw"].sum(),
        existing_mw=table["existing_mw"] if table["existing_mw"].any() else np.nan,
        min_mw=table["min_mw"] if "min_mw" in table and table["min_mw"].any() else np.nan,
        max_mw=table["max_mw"].replace(np.inf, np.nan),
        latitude=inside.y,
        longitude=inside.x,
    )
    always = ["site", "technology", "capacity_mw", "share", "mean_cf", "std_cf"]
    extras = [
        "cluster",
        "existing_mw",
        "min_mw",
        "max_mw",
        "connection_mw",
        "losses",
        "cost_per_mw",
        "running_cost_per_mw",
        "region",
        "chosen_share",
        "latitude",
        "longitude",
    ]
    return table[
        [*always, *(name for name in extras if name in table and table[name].notna().any()), "geometry"]
    ]


def lull_table(study: Study) -> tuple[float, pd.DataFrame]:
    """The threshold in MW, and by plan the longest lull in hours and the deepest in MWh."""
    threshold = float(study.fitted[EQUAL].quantile(1 - LULL_AVAILABILITY))
    spells = {name: lulls(series, threshold) for name, series in study.fitted.items()}
    worst = {name: found[["hours", "deficit"]].max().fillna(0) for name, found in spells.items()}
    return threshold, pd.DataFrame(worst).set_axis(["longest_hours", "deepest_mwh"]).T


def summary(study: Study) -> dict[str, Any]:
    """The content of ``summary.json``."""
    siting, table, fitted = study.siting, study.table, study.measures(study.fitted)
    time, (threshold, worst) = study.fitted.index, lull_table(study)
    chosen = table.loc[siting.chosen.index, ["site", "technology", "capacity_mw"]]
    content = {
        "version": FORMAT_VERSION,
        "windfolio": version("windfolio"),
        "objective": siting.objective,
        "objective_value_mw": study.value,
        "capacity_mw": siting.capacity.sum(),
        "capacity_by_technology_mw": siting.capacity.groupby(siting.technology).sum().to_dict(),
        "min_cf": study.min_cf,
        "mean_cf": siting.mean_cf,
        "mean_mw": siting.mean,
        "std_mw": fitted.loc[study.subject, "std"],
        "residual": siting.residual,
        "sites_offered": study.sites_offered,
        "sites_chosen": study.sites_chosen,
        "first_step": time[0].isoformat(),
        "last_step": time[-1].isoformat(),
        "steps": study.fitted[OPTIMUM].count(),
        "steps_left_out": study.fitted[OPTIMUM].isna().sum(),
        "less_load": study.has_load,
        "gain_over": {name: gains(fitted, name, study.subject) for name in (EQUAL, WINDIEST)},
        "fitted": fitted.add_suffix("_mw").to_dict("index"),
        "held_out": None
        if study.held_out is None
        else study.measures(study.held_out).add_suffix("_mw").to_dict("index"),
        "lulls": {"threshold_mw": threshold, **worst.to_dict("index")},
        "allocation": chosen.to_dict("records"),
        "frontier": study.frontier.to_dict("records"),
        "request": vars(study.request),
        "notes": study.notes,
        "inputs": study.overview,
        "binding_limits": study.limits,
    }
    if study.plans:
        content["plans"] = study.plans
        best = table.assign(capacity_mw=study.new[OPTIMUM]).query("capacity_mw > 0")[list(chosen)]
        content["optimum"] = best.sort_values("capacity_mw", ascending=False, kind="stable").to_dict(
            "records"
        )
    if study.money:
        content["money"] = study.money
    if study.spent is not None:
        content["spent"] = study.spent
    if study.continuous:
        found = None if study.substitutes is None else study.substitutes.to_dict("records")
        content["buildable"] = {
            "gap": siting.residual,
            "continuous_value_mw": study.continuous.value,
            "substitutes": found,
        }
    if "cluster" in table:
        content["clusters"] = cluster_table(table).drop(columns="geometry").to_dict("records")
    if study.indicators is not None:
        content["indicators"] = study.indicators.to_dict("index")
    if study.system:
        content["system"] = study.system
    if study.credit:
        content["capacity_credit"] = asdict(study.credit)
    return content


def gains(figures: pd.DataFrame, other: str, own: str = OPTIMUM) -> dict[str, float]:
    """By what share one plan's ``std`` and ``std_per_mean`` lie below another plan's, where defined."""
    spreads = {
        "std": figures["std"],
        "std_per_mean": figures["std"] / figures["mean"].where(figures["mean"] > 0),
    }
    return {name: 1 - by[own] / by[other] for name, by in spreads.items() if by[other] > 0 and by[own] >= 0}


def plain(value: Any) -> Any:
    """As JSON has it: Python's own types, and null for what is not a finite number."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, pd.DataFrame):
        return f"a table of {len(value):,} rows"
    if isinstance(value, Path):
        return str(value)
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


__getattr__ = moved_from(__name__)

"""Recognises the results of release 0.1.0, whose summary has no checksums, by what they say."""

import csv
import json
import math
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

_COLUMNS = [
    "site",
    "technology",
    "capacity_mw",
    "share",
    "mean_cf",
    "std_cf",
    "cluster",
    "existing_mw",
    "max_mw",
    "cost_per_mw",
    "region",
    "chosen_share",
    "latitude",
    "longitude",
]
_KEYS = [
    "version",
    "windfolio",
    "objective",
    "objective_value_mw",
    "capacity_mw",
    "capacity_by_technology_mw",
    "min_cf",
    "mean_cf",
    "mean_mw",
    "std_mw",
    "residual",
    "sites_offered",
    "sites_chosen",
    "first_step",
    "last_step",
    "steps",
    "steps_left_out",
    "less_load",
    "gain_over",
    "fitted",
    "held_out",
    "lulls",
    "allocation",
    "frontier",
    "request",
    "notes",
]
_OPTIONAL_KEYS = {"buildable", "clusters", "indicators", "system", "capacity_credit"}
# One run, or one copy, writes all its files within this many seconds.
_SAME_RUN = 3600


def written_with(summary: dict[str, Any], path: Path) -> bool:
    """Whether ``path`` is the result that belongs to ``summary``, as far as its content and its date show."""
    checks = {".json": _is_summary, ".csv": _is_table, ".gpkg": _is_layers, ".html": _is_report}
    later = path.stat().st_mtime - path.with_name("summary.json").stat().st_mtime
    try:
        return summary["version"] == 1 and later < _SAME_RUN and checks[path.suffix](summary, path)
    except (KeyError, IndexError, TypeError, ValueError, csv.Error, sqlite3.Error):
        return False


def _is_summary(summary: dict[str, Any], path: Path) -> bool:
    as_written = json.dumps(summary, indent=2, ensure_ascii=False) + "\n"
    keys = [key for key in summary if key not in _OPTIONAL_KEYS]
    return keys == _KEYS and path.read_text(encoding="utf-8") == as_written


def _agrees(summary: dict[str, Any], columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> bool:
    if list(columns) != [name for name in _COLUMNS if name in columns] or list(columns[:6]) != _COLUMNS[:6]:
        return False
    built = {(str(row[0]).lstrip("'"), row[1]): float(row[2]) for row in rows if float(row[2])}
    stated = {
        (str(row["site"]).lstrip("'"), row["technology"]): row["capacity_mw"] for row in summary["allocation"]
    }
    return (
        len(rows) == summary["sites_offered"]
        and all(len(row) == len(columns) for row in rows)
        and built.keys() == stated.keys()
        and all(math.isclose(built[farm], stated[farm], rel_tol=1e-10) for farm in built)
        and all(
            math.isclose(float(row[3]) * summary["capacity_mw"], float(row[2]), rel_tol=1e-9) for row in rows
        )
    )


def _is_table(summary: dict[str, Any], path: Path) -> bool:
    with path.open(encoding="utf-8", newline="") as stream:
        columns, *rows = csv.reader(stream)
    return _agrees(summary, columns, rows)


def _is_layers(summary: dict[str, Any], path: Path) -> bool:
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro&immutable=1", uri=True)) as package:
        layers = {name for (name,) in package.execute("SELECT table_name FROM gpkg_contents")}
        tags = " ".join(text for (text,) in package.execute("SELECT metadata FROM gpkg_metadata"))
        cursor = package.execute("SELECT * FROM allocation")
        # The first two columns are the row's number and its shape.
        columns, rows = [column[0] for column in cursor.description[2:]], [row[2:] for row in cursor]
    own = "windfolio_format_version" in tags and layers <= {"allocation", "clusters"}
    return own and _agrees(summary, columns, rows)


def _is_report(summary: dict[str, Any], path: Path) -> bool:
    page = path.read_text(encoding="utf-8")
    finding = (
        f"at {summary['sites_chosen']} of {summary['sites_offered']:,} sites. "
        f"The mean output is {summary['mean_mw']:,.5g} MW"
    )
    framed = page.startswith("<!DOCTYPE html>\n") and page.endswith("\n</main></body>\n</html>\n")
    return framed and "<title>windfolio siting report</title>" in page and finding in page

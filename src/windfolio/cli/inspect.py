"""``windfolio inspect``: what a file holds."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

import typer

from windfolio.cli.flags import with_flags
from windfolio.formats.options import ReadOptions


@with_flags(options=ReadOptions)
def inspect(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files, folders or patterns.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    *,
    options: ReadOptions,
) -> None:
    """Show what a file holds: its format, period, sites and gaps, and what each column is taken for."""
    from windfolio.series import inspect_file

    summary = inspect_file(files, options)
    print(json.dumps(summary, indent=2) if as_json else _as_text(summary))


def _as_text(summary: dict[str, Any]) -> str:
    from windfolio.formats.source import listed

    zoned = summary["first"].endswith("+00:00")
    first, last = (summary[end][:16].replace("T", " ") for end in ("first", "last"))
    lines = [
        f"Format  {summary['format']}",
        f"Period  {first} to {last} {'UTC' if zoned else '(no zone stated)'}",
        f"Steps   {summary['steps']:,} of {summary['step_minutes']:g} min; {summary['absent_steps']:,} absent",
        f"Stamps  {summary['stamp'] or 'taken as the start of the interval'}",
        f"Sites   {summary['sites']:,}: {listed(summary['site_names'], 5)}",
        "",
    ]
    rows = [("Variable", "Unit", "Height (m)", "Missing", "Mean")]
    for variable in summary["variables"]:
        name, mean = variable["name"], variable["mean"]
        rows.append(
            (
                name if name.isprintable() else repr(name),
                variable["unit"] or "",
                str(variable["height_m"] or ""),
                f"{variable['missing']:,}",
                "" if mean is None else f"{mean:.6g}",
            )
        )
    width = max(len(row[0]) for row in rows)
    lines += [
        f"{name:<{width}}  {unit:<8}  {height:>10}  {missing:>9}  {mean:>11}"
        for name, unit, height, missing, mean in rows
    ]
    lines += ["", f"Columns, when read for {summary['kind']}", *_column_lines(summary["columns"])]
    notes = summary["notes"] + [f"With these flags alone, a run would stop: {summary['refusal']}"] * bool(
        summary["refusal"]
    )
    return "\n".join([*lines, *([""] if notes else []), *notes])


def _column_lines(columns: list[dict[str, Any]]) -> list[str]:
    """A line for each group of columns that were judged alike."""
    from windfolio.formats.source import listed

    groups = defaultdict(list)
    for column in columns:
        groups[column["used"], column["taken_as"], column["why"]].append(column["name"])
    verdicts = {True: "used", False: "left out", None: "undecided"}
    return [
        f"  {verdicts[used]:<9}  {listed(names, 30)}: {taken_as}, because {why}."
        for (used, taken_as, why), names in groups.items()
    ]

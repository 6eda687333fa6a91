"""A summary of what a file holds."""

from dataclasses import replace
from typing import Any

import numpy as np

from windfolio.errors import InputError
from windfolio.formats.opening import Paths, open_sources
from windfolio.formats.options import ReadOptions
from windfolio.formats.source import HOUR, Source, Variable, usual_step
from windfolio.series.choosing import narrowed, natural_kind
from windfolio.series.explaining import explained
from windfolio.series.gathering import kind_of_files
from windfolio.series.routes import guess_quantity


def inspect_file(paths: Paths, options: ReadOptions | None = None) -> dict[str, Any]:
    """Describe files at their own step.

    Parameters
    ----------
    paths : path, list of paths or DataFrame
        A file, a folder, a pattern, several of these, or a table of time by site.
    options : ReadOptions, optional
        What the files leave unsaid.

    Returns
    -------
    dict
        What ``windfolio inspect --json`` prints. ``steps`` counts the stamps in the files, and
        ``absent_steps`` those that a regular series would add. A variable's ``missing`` and ``mean``
        cover all sites, and the mean is in its ``unit``. ``columns`` says for each what it was
        ``taken_as``, ``why``, and whether it is ``used`` when the files are read for their ``kind``.
        ``refusal`` is the message with which that reading would stop, or None.
    """
    options = options or ReadOptions()
    opened = open_sources(paths, options)
    sources = narrowed(opened, options)
    if len({source.times.tz is None for source in sources}) > 1:
        naive = next(source for source in sources if source.times.tz is None)
        raise InputError(
            f"{naive.where} names no time zone, unlike the other files. Give it with --timezone."
        )
    times = sources[0].times.append([source.times for source in sources[1:]]).unique().sort_values()
    step = usual_step(times)
    sites = list(dict.fromkeys(site for source in sources for site in source.sites))
    totals: dict[tuple[str, str | None, str | None, float | None], np.ndarray] = {}
    faults: list[str] = []
    for source in sources:
        for variable in source.variables:
            try:
                values = source.values(variable)
            except InputError as error:
                # Whether the fault matters shows below, where the files are read as a run would.
                faults.append(str(error))
                continue
            if variable.meaning.quantity is None:
                variable = _with_likely_quantity(source, variable, guess_quantity(values))
            array = values.to_numpy()
            key = (variable.name, variable.meaning.quantity, variable.unit, variable.meaning.height_m)
            sums = np.array([np.nansum(array, dtype=float), np.isnan(array).sum(), array.size])
            totals[key] = totals.get(key, 0) + sums
    kind = kind_of_files(sources, options)
    columns, notes, refusal = explained(opened, sources, kind, options)
    if refusal in faults or not totals:
        raise InputError(refusal if refusal in faults else faults[0])
    return {
        "format": " + ".join(dict.fromkeys(source.format for source in sources)),
        "steps": len(times),
        "step_minutes": _plain(60 * step / HOUR),
        "sites": len(sites),
        "variables": [
            {
                "name": name,
                "unit": unit,
                "height_m": None if height is None else _plain(height),
                "missing": int(missing),
                "mean": float(total / (size - missing)) if size > missing else None,
                "quantity": quantity,
            }
            for (name, quantity, unit, height), (total, missing, size) in totals.items()
        ],
        "first": times[0].isoformat(),
        "last": times[-1].isoformat(),
        "stamp": sources[0].stamp,
        "absent_steps": max(0, round((times[-1] - times[0]) / step) + 1 - len(times)),
        "site_names": sites,
        "kind": kind,
        "columns": columns,
        "refusal": refusal,
        "notes": list(
            dict.fromkeys([*(note for source in sources for note in source.notes), *notes, *faults])
        ),
    }


def _with_likely_quantity(source: Source, variable: Variable, guess: str | None) -> Variable:
    kind = variable.meaning.kind or natural_kind(source)
    quantity = "power" if kind == "load" else guess
    return replace(variable, meaning=replace(variable.meaning, quantity=quantity))


def _plain(number: float) -> float:
    return int(number) if float(number).is_integer() else float(number)

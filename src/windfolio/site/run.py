"""The whole job in one call: read, site, judge and save."""

import os
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from windfolio.errors import InputError, nearest_hint
from windfolio.formats.opening import Paths, is_given, listed_files
from windfolio.formats.options import ReadOptions
from windfolio.keywords import naming_keywords
from windfolio.series import read_inputs
from windfolio.series.archive import LOCAL, connected
from windfolio.series.gathering import SiteList
from windfolio.series.in_blocks import read_inputs_in_blocks
from windfolio.site.candidates import candidates_of
from windfolio.site.folder import FILES, check_folder
from windfolio.site.request import Request
from windfolio.site.result import SiteResult
from windfolio.site.study import run_study
from windfolio.site.unused import unused_notes
from windfolio.usage import apart


def run_site(
    wind: Paths | None = None,
    capacity: float | None = None,
    *,
    solar: Paths | None = None,
    load: Paths | None = None,
    sites: SiteList = None,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    report: bool = True,
    **settings: Any,
) -> SiteResult:
    """Find where to build, as ``windfolio site`` does.

    Parameters
    ----------
    wind : path, list of paths or DataFrame
        Wind speeds or capacity factors. A DataFrame is time by site.
    capacity : float
        New wind capacity to place, in MW. Without ``wind``, it is the new solar capacity.
    solar : path, list of paths or DataFrame, optional
        Irradiance or PV output.
    load : path, DataFrame or Series, optional
        Load in MW. The output less the load is then optimised.
    sites : path or DataFrame, optional
        Positions, limits in MW, existing farms, costs and regions, with a row for each site.
    scheduler : str or Client, optional
        Work block by block: "local", or a Dask scheduler's address or client.
    out : str or Path, optional
        A folder for the results. It is checked before any work; :meth:`SiteResult.save` writes one later.
    report : bool
        Whether ``out`` gets ``report.html``.
    **settings
        Any other flag of the command: ``--min-cf 0.3`` is ``min_cf=0.3``. ``region_limit`` may be a mapping of
        region to MW, ``links`` and ``units`` may be DataFrames, and ``exclusions`` may be a GeoDataFrame.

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
    settings = {name: value for name, value in settings.items() if value is not None}
    with naming_keywords(), apart() as usage:
        solar = solar if solar is not None and is_given(solar) else ()
        request, options = _split(settings | _totals(wind, solar, capacity, settings.get("solar_capacity")))
        sources = _files(
            [wind, solar, load], [sites, options.turbine, request.exclusions, request.links, request.units]
        )
        if out is not None:
            check_folder(Path(out).expanduser(), sources)
        with connected(scheduler or LOCAL) as client:
            files, gather = (wind, solar, load, sites, options), is_given(solar) or request.needs_series
            inputs = (
                read_inputs_in_blocks(*files, scheduler=client, gather=gather)
                if scheduler and wind is not None
                else read_inputs(*files)
            )
            if scheduler and gather:
                inputs.notes.append("This request needs the whole series, so they are gathered in memory.")
            study = run_study(candidates_of(inputs, request), request)
        notes = [*study.notes, *unused_notes(usage, request, options, inputs.listing, settings)]
        result = SiteResult(replace(study, notes=notes), inputs, sources)
    if out is not None:
        result.save(out, report=report)
    return result


def _totals(wind: Any, solar: Any, capacity: Any, solar_capacity: Any) -> dict[str, Any]:
    """The new wind and solar to place. Without wind series, ``capacity`` is that of solar."""
    if wind is None and not is_given(solar):
        raise InputError("There are no series to site on. Give --wind FILE, --solar FILE or both.")
    if capacity is None and not solar_capacity:
        raise InputError("Say how much to build with --capacity MW.")
    if wind is not None or not capacity:
        return {"capacity": 0.0 if capacity is None else capacity}
    if solar_capacity not in (None, capacity):
        raise InputError(
            "Without --wind FILE, --capacity and --solar-capacity are the same. Give one of them."
        )
    return {"capacity": 0.0, "solar_capacity": capacity}


def _split(settings: dict[str, Any]) -> tuple[Request, ReadOptions]:
    asked, reading = ([option.name for option in fields(kind)] for kind in (Request, ReadOptions))
    for name in settings:
        if name not in (*asked, *reading):
            known = [*asked, *reading, "solar", "load", "sites", "scheduler", "out", "report"]
            raise InputError(f"run_site has no keyword {name!r}. {nearest_hint(name, known)}")
    if isinstance(turbine := settings.get("turbine"), os.PathLike):
        settings = settings | {"turbine": os.fspath(turbine)}
    return (
        Request.from_keywords(**{name: settings[name] for name in asked if name in settings}),
        ReadOptions(**{name: settings[name] for name in reading if name in settings}),
    )


def _files(series: list[Any], tables: list[Any]) -> tuple[Path, ...]:
    """Every file that a run reads."""
    named = [paths for paths in series if is_given(paths) and not isinstance(paths, pd.DataFrame | pd.Series)]
    listed = [(file, by_name) for paths in named for files, by_name in listed_files(paths) for file in files]
    # Results that merely lie in a folder of inputs are not read. If they are not results, they are kept anyway.
    found = [file for file, by_name in listed if by_name or file.name not in FILES]
    found += [Path(table).expanduser() for table in tables if isinstance(table, str | os.PathLike)]
    return tuple(file.absolute() for file in found if os.path.exists(file))

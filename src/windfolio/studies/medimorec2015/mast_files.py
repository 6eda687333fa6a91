"""The two ways in: a mast's raw series, or a table of estimates from flow software."""

import os
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windfolio.data import bundled
from windfolio.errors import InputError
from windfolio.formats.opening import Paths, open_sources
from windfolio.formats.options import ReadOptions
from windfolio.formats.records import Records
from windfolio.series import read_speeds, read_variables
from windfolio.series.choosing import narrowed
from windfolio.series.variables import having
from windfolio.studies.medimorec2015.estimates import Estimates

_NAME = re.compile(r"(?i)(source|name|instrument|estimate|mast|sensor)( name)?")
_SPEED = re.compile(r"(?i)(mean )?(wind[ _]?)?speed([ _]*[(\[].*)?")
_UNCERTAINTY = re.compile(r"(?i)((standard|speed) )?(uncertainty|sigma)([ _]*[(\[%].*)?")


@dataclass(frozen=True, eq=False)
class Mast:
    """The records of one mast.

    Attributes
    ----------
    cups : DataFrame
        Speeds in m/s, time by cup anemometer.
    heights : Series
        The height in m of each cup and node.
    nodes : DataFrame, optional
        Speeds in m/s, time by reanalysis node.
    notes : list of str
        What was assumed or changed in reading the files.
    """

    cups: pd.DataFrame
    heights: pd.Series
    nodes: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)


def demo_mast() -> Mast:
    """brightwind's demo mast, not cleaned.

    Returns
    -------
    Mast
        Paired cups at 40, 60 and 80 m, every ten minutes, and four hourly MERRA-2 nodes at 50 m.
    """
    cups = {f"Spd{height}m{boom}": height for height in (40, 60, 80) for boom in "NS"}
    nodes = bundled.mast_nodes().add_prefix("Node ")
    return Mast(bundled.mast()[list(cups)], pd.Series(cups | dict.fromkeys(nodes, 50), dtype=float), nodes)


def read_mast(paths: Paths, reanalysis: Paths | None = None, **options: Any) -> Mast:
    """Read a mast from its logger's files.

    Parameters
    ----------
    paths : path or list of paths
        The files of one mast, with each cup's height in its heading, as in ``Spd60mN``.
    reanalysis : path or list of paths, optional
        Wind at a stated height, whose sites become the nodes. The logger's time zone must then be known.
    **options
        Those of :func:`~windfolio.series.read`, such as ``timezone`` and ``exclude``, for the logger's files.

    Returns
    -------
    Mast
        With every mean speed that states its height, not cleaned.
    """
    settings = ReadOptions.from_keywords(**options)
    sources = narrowed(open_sources(paths, settings), settings)
    speeds = [variable for source in sources for variable in having(list(source.variables), "speed")]
    heights = {cup.name: cup.meaning.height_m for cup in speeds if cup.meaning.height_m}
    values = read_variables(paths, **options)
    if len(heights) < 2 or values.columns.nlevels > 1 or values.columns.has_duplicates:
        raise InputError(
            f"{sources[0].where} is not one mast with two cups or more. Give one mast's files, with each cup's "
            "height in its heading, as in Spd60mN or 'speed 60 m (m/s)'."
        )
    notes = list(dict.fromkeys(note for source in sources for note in source.notes))
    notes += [f"{cup.name!r} states no height and is left out." for cup in speeds if cup.name not in heights]
    cups, nodes = values[list(heights)].rename_axis(columns=None), None
    if reanalysis:
        if any(source.times.tz is None for source in sources):
            raise InputError(
                f"{sources[0].where} names no time zone. Give timezone, to match it to {reanalysis}."
            )
        found = read_speeds(reanalysis)
        if found.height_m is None:
            raise InputError(f"{reanalysis} states no height. Put it in the heading, as in 'speed 50 m'.")
        nodes = found.values.add_prefix("Node ")
        heights |= dict.fromkeys(nodes, found.height_m)
        notes += found.notes
    return Mast(cups, pd.Series(heights, dtype=float), nodes, notes)


def read_estimates(path: str | os.PathLike[str], correlation: float | None = None) -> Estimates:
    """Read a table of estimates, as flow software gives them.

    Parameters
    ----------
    path : str or Path
        A table with the columns ``source``, ``speed (m/s)``, and ``uncertainty (%)`` or
        ``uncertainty (m/s)``. Further columns named after the sources hold the correlations of the errors;
        one triangle will do.
    correlation : float, optional
        For every pair, if the table has no correlations.

    Returns
    -------
    Estimates
        The speeds, and the covariance of their errors.
    """
    table = Records(
        path, (_NAME, _SPEED, _UNCERTAINTY), "columns 'source', 'speed (m/s)' and 'uncertainty (%)'"
    )
    names = pd.Index(table.texts(_NAME), name="source")
    table.refuse(names.duplicated(), "this source is listed twice. Give each its own name.")
    speed, _ = table.numbers(_SPEED, ("m/s",), assumed="m/s")
    table.refuse(
        (speed <= 0) | (speed > 25), "a mean speed lies between 0 and 25 m/s. Check it and its unit."
    )
    sigma, unit = table.numbers(_UNCERTAINTY, ("per unit", "m/s"))
    sigma = sigma * speed if unit == "per unit" else sigma
    table.refuse(
        (sigma <= 0) | (sigma >= speed), "the uncertainty must be above 0 and below the speed itself."
    )
    matrix: np.ndarray | float
    if names.isin(table.headings).any():
        if absent := [name for name in names if name not in table.headings]:
            raise InputError(f"{path} has correlations, but no column named {absent[0]!r}. Add it.")
        matrix = np.column_stack([table.plain_numbers(name) for name in names])
        matrix = np.where(np.isnan(matrix), np.where(np.eye(len(names)), 1, matrix.T), matrix)
        table.refuse(~(np.abs(matrix) <= 1).all(axis=1), "a correlation is missing, or outside -1 to 1.")
    elif correlation is None:
        raise InputError(
            f"{path} has no correlations. Add a column for each source, or give one for all pairs."
        )
    else:
        matrix = correlation
    try:
        return Estimates.from_uncertainties(pd.Series(speed, names), pd.Series(sigma, names), matrix)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

"""Power curves by name or from a file."""

from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import pandas as pd

from windfolio.errors import InputError, nearest_hint
from windfolio.power.curve import PowerCurve, to_its_cut_out

DEFAULT_TURBINE = "linear-2MW"


def turbine_names() -> list[str]:
    """The names that :func:`power_curve` knows.

    Returns
    -------
    list of str
        "linear-2MW", and then those of windpowerlib's library.
    """
    return [DEFAULT_TURBINE, *_library()[0].index]


def power_curve(name_or_path: str | Path | PowerCurve = DEFAULT_TURBINE) -> PowerCurve:
    """A power curve by name, or from a file.

    Parameters
    ----------
    name_or_path : str, Path or PowerCurve
        ``"linear-2MW"`` is the curve of Zhang (2011): cut-in 4, rated 12 and cut-out 25 m/s. Other names,
        such as ``"V112/3000"``, come from the turbine library installed with windpowerlib. Their output is
        capped at the rating. A file is a table with columns such as ``speed (m/s)`` and ``power (kW)``; its peak
        is the rating and its last speed the cut-out. Any table that stops below 20 m/s without falling to 0,
        as that of the V90/2000 does, is held level to 25 m/s. A curve is returned as it is.

    Returns
    -------
    PowerCurve
        Call it on speeds in m/s for capacity factors.
    """
    if isinstance(name_or_path, PowerCurve):
        return name_or_path
    name = str(name_or_path)
    if name.casefold() == DEFAULT_TURBINE.casefold():
        return PowerCurve.linear(2, 4, 12, 25)
    for known in _library()[0].index:
        if known.casefold() == name.casefold():
            return _from_library(known)
    if Path(name).expanduser().is_file():
        from windfolio.power.curve_file import read_curve

        return read_curve(Path(name).expanduser())
    raise InputError(
        f"{name!r} is neither a known turbine nor a file. {nearest_hint(name, turbine_names())} "
        "windfolio.power.turbine_names() lists them all."
    )


@cache
def _library() -> tuple[pd.DataFrame, pd.Series]:
    """Output by turbine and speed, and ratings, in MW. Read from the installed files, so never online."""
    folder = Path(str(distribution("windpowerlib").locate_file("windpowerlib/oedb")))
    curves = pd.read_csv(folder / "power_curves.csv", index_col=0).rename(columns=float)
    ratings = pd.read_csv(folder / "turbine_data.csv", index_col="turbine_type")["nominal_power"]
    return curves / 1e6, ratings / 1e6


def _from_library(name: str) -> PowerCurve:
    curves, ratings = _library()
    points = curves.loc[name].dropna()
    speeds, power = points.index.to_numpy(float), points.to_numpy(float)
    return to_its_cut_out(name, speeds, power, float(ratings[name]))

"""The small real data sets that ship with the package. ``data/README.md`` gives credit and licences."""

from typing import TYPE_CHECKING

import pandas as pd

from windfolio.errors import InputError, check_choice, nearest_hint
from windfolio.files import DATA
from windfolio.geo.spatial import as_points

if TYPE_CHECKING:
    import geopandas as gpd

FORMAT_VERSION = "1"
HEIGHTS_M = (1, 50, 100, 150, 200)


def _series(name: str) -> pd.DataFrame:
    import pyarrow.parquet as pq

    path = DATA / f"{name}.parquet"
    table = pq.ParquetFile(path).read()
    metadata = table.schema.metadata or {}
    if metadata.get(b"version") != FORMAT_VERSION.encode():
        raise InputError(f"{path} belongs to another version of windfolio. Install the package again.")
    frame = table.to_pandas()
    stamps = pd.to_datetime(frame.pop("time").to_numpy(), unit="s", utc=True).as_unit("us")
    return frame.set_axis(stamps.rename("time")) / 10 ** int(metadata[b"decimals"])


def europe_sites() -> "gpd.GeoDataFrame":
    """The 33 European sites.

    Returns
    -------
    GeoDataFrame
        By site: ``country``, ``lat`` and ``lon`` in degrees, and hydesign's ``source_name``.
    """
    return as_points(pd.read_csv(DATA / "europe/sites.csv", index_col="site"))


def europe_wind(height: int = 100) -> pd.DataFrame:
    """Hourly wind at the European sites, for the first 8,760 hours of 2012.

    The speeds are ERA5 scaled to the Global Wind Atlas.

    Parameters
    ----------
    height : int
        Metres above ground: 1, 50, 100, 150 or 200.

    Returns
    -------
    DataFrame
        Speeds in m/s, UTC time by site.
    """
    check_choice(height, HEIGHTS_M, "European wind at height")
    return _series(f"europe/wind_{int(height)}m").rename_axis(columns="site")


def europe_weather(variable: str) -> pd.DataFrame:
    """Hourly sunshine or temperature at the European sites.

    Irradiance is the mean over the hour that starts at the stamp, at every site. Take the position of the
    sun half an hour after the stamp.

    Parameters
    ----------
    variable : str
        ``"ghi"``, ``"dni"`` or ``"dhi"`` in W/m2, or ``"temperature"`` in degC.

    Returns
    -------
    DataFrame
        UTC time by site, in the unit of ``variable``.
    """
    check_choice(variable, ("ghi", "dni", "dhi", "temperature"), "European weather variable")
    return _series(f"europe/{variable}").rename_axis(columns="site")


def mast() -> pd.DataFrame:
    """Ten-minute records of brightwind's demo mast (modified demo data), January 2016 to November 2017.

    Nothing is cleaned: icing, two stuck vanes and the cup ``Spd80mS``, dead from 2017-09-04, are as
    logged (see :func:`mast_flags`). Missing records are NaN. The logger's clock is taken as UTC.

    Returns
    -------
    pandas.DataFrame
        ``Spd{40,60,80}m{N,S}`` in m/s from the north and south booms and ``Dir{38,58,78}mS`` in degrees,
        each with its standard deviation under the suffix ``Std``; ``T2m`` in degC, ``RH2m`` in percent
        and ``P2m`` in hPa.
    """
    return _series("mast/cups").join(_series("mast/weather")).asfreq("10min")


def mast_flags() -> pd.DataFrame:
    """The periods of :func:`mast` that brightwind marks as bad.

    Returns
    -------
    DataFrame
        A row for each: ``sensor`` (the start of a name, or "All"), ``start`` and ``stop`` in UTC, and
        ``reason``.
    """
    flags = pd.read_csv(DATA / "mast/flags.csv")
    return flags.assign(
        **{end: pd.to_datetime(flags[end], format="ISO8601", utc=True) for end in ("start", "stop")}
    )


def mast_nodes(variable: str = "speed") -> pd.DataFrame:
    """Hourly MERRA-2 wind at 50 m at the four nodes around the mast, January 2000 to June 2017.

    Parameters
    ----------
    variable : str
        ``"speed"`` in m/s or ``"direction"`` in degrees.

    Returns
    -------
    DataFrame
        UTC time by node, in the unit of ``variable``.
    """
    check_choice(variable, ("speed", "direction"), "MERRA-2 variable")
    return _series(f"mast/nodes_{variable}").rename_axis(columns="site")


def published(name: str, index_col: int | str | list[int] | list[str] | None = None) -> pd.DataFrame:
    """A table from a study, as it was printed.

    Parameters
    ----------
    name : str
        The file is ``data/published/<name>.csv``. Its leading ``#`` lines name the source.
    index_col : int, str or list, optional
        The columns that become the index, as in :func:`pandas.read_csv`.

    Returns
    -------
    DataFrame
        The table, in the study's units.
    """
    known = {path.stem: path for path in (DATA / "published").glob("*.csv")}
    if name not in known:
        raise InputError(f"There is no published table {name!r}. {nearest_hint(name, known)}")
    lines = known[name].read_text(encoding="utf-8").splitlines()
    notes = next(number for number, line in enumerate(lines) if not line.startswith("#"))
    return pd.read_csv(known[name], skiprows=notes, index_col=index_col)

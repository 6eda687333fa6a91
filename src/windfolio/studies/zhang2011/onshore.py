"""The wind of the onshore China chapters: simulated, or the reader's own."""

import numpy as np

from windfolio.data.study_weather import read_card, year_files
from windfolio.errors import InputError
from windfolio.series import Speeds, read_speeds
from windfolio.simulate.wind_model import simulate_wind
from windfolio.studies.zhang2011.grid_sites import LAT_STEP, LON_STEP, china_grid, in_china
from windfolio.studies.zhang2011.simulated_onshore import HEIGHT_M, china_wind_model

HOURS = {"full": 43_800, "binder": 8_760}


def onshore_wind(
    weather: str = "", size: str = "binder", seed: int = 0, max_elevation: float = 3000
) -> Speeds:
    """The wind at 50 m across China: simulated, or the reader's own.

    Parameters
    ----------
    weather : str
        The folder of ``windfolio fetch study zhang2011``, or gridded files such as MERRA-2's.
        Without it the wind is simulated.
    size : {"full", "binder"}
        The thesis's grid for 2006 to 2010, or every second row and column of it for 2006.
    seed : int
        Fixes the simulated wind.
    max_elevation : float
        Sites above this many metres are left out.

    Returns
    -------
    Speeds
        Hourly speeds in m/s, and the sites with their ``province`` and ``region``.
    """
    fetched = bool(weather) and read_card(weather).get("study") == "zhang2011"
    given = read_speeds(weather, HEIGHT_M, step_minutes=60) if weather and not fetched else None
    if given and given.sites is None:
        raise InputError(f"{weather} gives no positions. Use gridded files, or files that state their place.")
    sites = in_china(given.sites) if given else china_grid()
    sites = sites[sites["elevation_m"] <= max_elevation]
    if sites.empty:
        raise InputError(f"No site in China lies below {max_elevation} m. Raise max_elevation.")
    if given:
        return Speeds(given.values[sites.index], HEIGHT_M, sites, given.notes)
    if size == "binder":
        sites = sites[
            (np.rint(sites["lon"] / LON_STEP) % 2 == 0) & (np.rint(sites["lat"] / LAT_STEP) % 2 == 0)
        ]
    if fetched:
        real = read_speeds(year_files(weather, size), HEIGHT_M, sites=sites[["geometry"]], step_minutes=60)
        return Speeds(real.values[sites.index], HEIGHT_M, sites, real.notes)
    return Speeds(simulate_wind(china_wind_model(sites, HOURS[size], seed)), HEIGHT_M, sites, [])

"""Real weather for Ningxia's six zones. The paper gives neither their positions nor its years."""

import pandas as pd

from windfolio.data.merra_download import Part, WeatherRequest
from windfolio.geo.spatial import as_points

# Our own rough positions for the places that the zones are named after, as longitude and latitude.
_ZONES = {
    "QT": (105.9, 38.0),
    "TY": (106.6, 37.4),
    "MH": (107.3, 37.3),
    "XS": (105.2, 37.2),
    "JC": (105.9, 36.4),
    "MG": (106.5, 36.9),
}


def request() -> WeatherRequest:
    """The wind at 10 and 50 m in 2013, the last year before the paper's plan begins."""
    sites = as_points(pd.DataFrame.from_dict(_ZONES, orient="index", columns=["lon", "lat"]))
    note = "The paper gives no positions and no years. The six positions and the year 2013 are our choice."
    return WeatherRequest([2013], {"": Part(sites, ["WS10M", "WS50M"])}, note)

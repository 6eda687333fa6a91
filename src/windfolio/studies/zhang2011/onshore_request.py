"""The real weather that stands in for the thesis's GEOS-5 data."""

from windfolio.data.merra_download import Part, WeatherRequest
from windfolio.studies.zhang2011.grid_sites import china_grid


def request() -> WeatherRequest:
    """The wind at 50 m at every point of the thesis's grid, for its five years."""
    note = "Each point of the thesis's grid takes the nearest cell of MERRA-2, whose grid is almost the same."
    return WeatherRequest(range(2006, 2011), {"": Part(china_grid(), ["WS50M"])}, note)

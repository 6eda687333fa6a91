"""The real weather that stands in for the paper's GEOS-5 data."""

from windfolio.data.merra_download import Part, WeatherRequest
from windfolio.studies.lu2013.coast import offshore_sites


def request() -> WeatherRequest:
    """The wind at 10 and 50 m at the 12 sites of Table 1, for 2009."""
    note = "MERRA-2's cells are about twice as wide as the paper's, so a site near the coast may take in some land."
    return WeatherRequest([2009], {"": Part(offshore_sites(), ["WS10M", "WS50M"])}, note)

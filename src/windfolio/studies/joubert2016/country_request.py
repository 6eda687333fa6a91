"""The real weather that stands in for the thesis's wind atlas and satellite irradiance."""

from windfolio.data.merra_download import Part, WeatherRequest
from windfolio.studies.joubert2016.land import candidate_sites

COARSER = (
    "MERRA-2's cells are about 60 km wide and those of the irradiance 100 km, against the thesis's 27 to 40 km. "
    "So neighbouring sites often share one series, and hills and coasts are smoothed out."
)


def request() -> WeatherRequest:
    """Wind at the wind sites, and irradiance and temperature at the PV sites, for 2005 to 2012."""
    parts = {
        "wind": Part(candidate_sites("wind"), ["WS10M", "WS50M"]),
        "solar": Part(candidate_sites("solar"), ["ALLSKY_SFC_SW_DWN", "T2M"]),
    }
    return WeatherRequest(range(2005, 2013), parts, COARSER, needs=["za-eskom-demand"])

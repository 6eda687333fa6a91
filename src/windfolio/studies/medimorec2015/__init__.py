"""Several estimates of the wind at one point become one (Medimorec and Tomšić 2015)."""

from windfolio._moved import moved_from
from windfolio.studies.medimorec2015.blend_figures import blend_chart, matrix_chart, short_names
from windfolio.studies.medimorec2015.cleaning import clean
from windfolio.studies.medimorec2015.estimates import Blend, Estimates
from windfolio.studies.medimorec2015.exceedance import exceedance, weibull_speeds
from windfolio.studies.medimorec2015.mast_files import Mast, demo_mast, read_estimates, read_mast
from windfolio.studies.medimorec2015.prediction import Trial, hide_top, mean_shear

__all__ = [
    "Blend",
    "Estimates",
    "Mast",
    "Trial",
    "blend_chart",
    "clean",
    "demo_mast",
    "exceedance",
    "hide_top",
    "matrix_chart",
    "mean_shear",
    "read_estimates",
    "read_mast",
    "short_names",
    "weibull_speeds",
]
__getattr__ = moved_from(__name__)

"""Several estimates of the wind at one point become one (Medimorec and Tomšić 2015)."""

from windfolio.masts.cleaning import clean
from windfolio.masts.estimates import Blend, Estimates
from windfolio.masts.exceedance import exceedance, weibull_speeds
from windfolio.masts.prediction import Trial, hide_top, mean_shear
from windfolio.masts.reading import Mast, demo_mast, read_estimates, read_mast

__all__ = [
    "Blend",
    "Estimates",
    "Mast",
    "Trial",
    "clean",
    "demo_mast",
    "exceedance",
    "hide_top",
    "mean_shear",
    "read_estimates",
    "read_mast",
    "weibull_speeds",
]

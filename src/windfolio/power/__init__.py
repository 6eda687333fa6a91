"""Weather becomes capacity factors."""

from windfolio.power.curve import PowerCurve
from windfolio.power.pv import cos_zenith, plane_of_array, pv_capacity_factor
from windfolio.power.turbines import power_curve, turbine_names
from windfolio.power.wind import (
    air_density,
    density_corrected,
    extrapolate,
    log_law,
    shear_exponent,
    wind_speed,
)

__all__ = [
    "PowerCurve",
    "air_density",
    "cos_zenith",
    "density_corrected",
    "extrapolate",
    "log_law",
    "plane_of_array",
    "power_curve",
    "pv_capacity_factor",
    "shear_exponent",
    "turbine_names",
    "wind_speed",
]

"""Weather becomes capacity factors."""

from windfolio.power.curve import PowerCurve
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
    "density_corrected",
    "extrapolate",
    "log_law",
    "power_curve",
    "shear_exponent",
    "turbine_names",
    "wind_speed",
]

"""Weather becomes capacity factors."""

from windfolio.power.curve import PowerCurve
from windfolio.power.farm import (
    CLASSES,
    block_average,
    energy_offset,
    farm_output,
    multi_turbine_curve,
    similar_turbine,
    turbine_class,
)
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
    "CLASSES",
    "PowerCurve",
    "air_density",
    "block_average",
    "cos_zenith",
    "density_corrected",
    "energy_offset",
    "extrapolate",
    "farm_output",
    "log_law",
    "multi_turbine_curve",
    "plane_of_array",
    "power_curve",
    "pv_capacity_factor",
    "shear_exponent",
    "similar_turbine",
    "turbine_class",
    "turbine_names",
    "wind_speed",
]

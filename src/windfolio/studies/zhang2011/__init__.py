"""Zhang (2011): wind farms across onshore China, sited by stochastic gradient descent."""

from windfolio.studies.zhang2011.conclusions import (
    CONCLUSIONS,
    EAST_COAST,
    conclusion_claims,
    in_north,
    measure_conclusions,
    redrawn_weeks,
)
from windfolio.studies.zhang2011.gradient import (
    Policy,
    StochasticGradient,
    harmonic,
    mcclain,
    polynomial,
    project_simplex,
)
from windfolio.studies.zhang2011.grid_sites import china_grid, in_china
from windfolio.studies.zhang2011.onshore import onshore_wind
from windfolio.studies.zhang2011.simulated_onshore import china_wind_model
from windfolio.studies.zhang2011.speed_scaling import speed_factor
from windfolio.studies.zhang2011.stages import TwoStage, two_stage
from windfolio.studies.zhang2011.wind_origin import wind_source

__all__ = [
    "CONCLUSIONS",
    "EAST_COAST",
    "Policy",
    "StochasticGradient",
    "TwoStage",
    "china_grid",
    "china_wind_model",
    "conclusion_claims",
    "harmonic",
    "in_china",
    "in_north",
    "mcclain",
    "measure_conclusions",
    "onshore_wind",
    "polynomial",
    "project_simplex",
    "redrawn_weeks",
    "speed_factor",
    "two_stage",
    "wind_source",
]

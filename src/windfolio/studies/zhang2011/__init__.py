"""Zhang (2011): wind farms across onshore China, sited by stochastic gradient descent."""

from windfolio.studies.zhang2011.gradient import (
    Policy,
    StochasticGradient,
    harmonic,
    mcclain,
    polynomial,
    project_simplex,
)
from windfolio.studies.zhang2011.grid_sites import china_grid
from windfolio.studies.zhang2011.onshore import onshore_wind

__all__ = [
    "Policy",
    "StochasticGradient",
    "china_grid",
    "harmonic",
    "mcclain",
    "onshore_wind",
    "polynomial",
    "project_simplex",
]

"""Seeded weather with given statistics."""

from windfolio.simulate.correlation import DistanceDecay
from windfolio.simulate.persistence import Arma
from windfolio.simulate.random_field import FieldModel
from windfolio.simulate.wind_model import Cycle, WindModel, simulate_wind

__all__ = ["Arma", "Cycle", "DistanceDecay", "FieldModel", "WindModel", "simulate_wind"]

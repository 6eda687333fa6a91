"""Joubert (2016): wind and PV for South Africa, sited by cluster against the load."""

from windfolio.studies.joubert2016.chance import Scatter
from windfolio.studies.joubert2016.country import Country, break_even, south_africa, supply_area_country
from windfolio.studies.joubert2016.formulations import formulation
from windfolio.studies.joubert2016.land import TIMEZONE, candidate_sites, corridors
from windfolio.studies.joubert2016.siting_figures import growth_panels, random_panels, siting_map, siting_maps

__all__ = [
    "TIMEZONE",
    "Country",
    "Scatter",
    "break_even",
    "candidate_sites",
    "corridors",
    "formulation",
    "growth_panels",
    "random_panels",
    "siting_map",
    "siting_maps",
    "south_africa",
    "supply_area_country",
]

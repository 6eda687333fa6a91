"""Lu et al. (2013): the offshore wind of China, and how three coastal zones smooth it."""

from windfolio.studies.lu2013.coast import ZONE_OF, offshore_sites, sea_cells
from windfolio.studies.lu2013.offshore import (
    OffshoreWind,
    by_season,
    firm_table,
    ge_curve,
    interpolate,
    mix_results,
    offshore_wind,
    potential,
    zone_output,
)
from windfolio.studies.lu2013.offshore_figures import (
    ZONE_COLOURS,
    coast_map,
    correlation_figure,
    histogram_figure,
    potential_chart,
    ternary_figure,
)
from windfolio.studies.lu2013.redrawn import redrawn_results, redrawn_weeks
from windfolio.studies.lu2013.simulated_offshore import offshore_statistics, simulate_offshore

__all__ = [
    "ZONE_COLOURS",
    "ZONE_OF",
    "OffshoreWind",
    "by_season",
    "coast_map",
    "correlation_figure",
    "firm_table",
    "ge_curve",
    "histogram_figure",
    "interpolate",
    "mix_results",
    "offshore_sites",
    "offshore_statistics",
    "offshore_wind",
    "potential",
    "potential_chart",
    "redrawn_results",
    "redrawn_weeks",
    "sea_cells",
    "simulate_offshore",
    "ternary_figure",
    "zone_output",
]

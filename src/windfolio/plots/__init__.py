"""Figures and maps in one style, and the explorer."""

from windfolio.plots.charts import allocation_chart, duration_chart, frontier_chart, mark
from windfolio.plots.maps import Map
from windfolio.plots.style import COLOURS, PALETTE, use_style

__all__ = [
    "COLOURS",
    "PALETTE",
    "Map",
    "allocation_chart",
    "duration_chart",
    "frontier_chart",
    "mark",
    "use_style",
]

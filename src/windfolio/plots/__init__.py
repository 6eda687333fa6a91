"""Figures and maps in one style, and the explorer."""

from windfolio._moved import moved_from
from windfolio.plots.charts import allocation_chart, duration_chart, frontier_chart, mark
from windfolio.plots.clusters import cluster_map, dendrogram, profile_chart
from windfolio.plots.dispatch import dispatch_chart, link_map
from windfolio.plots.indicators import indicator_table
from windfolio.plots.maps import Map
from windfolio.plots.style import COLOURS, PALETTE, label_text, use_style

__all__ = [
    "COLOURS",
    "PALETTE",
    "Map",
    "allocation_chart",
    "cluster_map",
    "dendrogram",
    "dispatch_chart",
    "duration_chart",
    "frontier_chart",
    "indicator_table",
    "label_text",
    "link_map",
    "mark",
    "profile_chart",
    "use_style",
]
__getattr__ = moved_from(__name__)

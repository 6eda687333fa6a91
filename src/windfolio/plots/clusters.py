"""Clusters as a tree, on the map, and by their typical day."""

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.cluster import hierarchy

from windfolio.plots.maps import Map
from windfolio.plots.style import BLACK, COLOURS, GREY, PALETTE

FILLS = tuple(colour for colour in PALETTE if colour != BLACK)


def dendrogram(ax: Axes, merges: np.ndarray, count: int) -> None:
    """Draw the tree of a hierarchical clustering, with a line where it is cut.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    merges : ndarray
        From :func:`windfolio.clusters.tree`.
    count : int
        The number of clusters that the cut leaves.
    """
    drawn = hierarchy.dendrogram(merges, no_plot=True)
    heights = np.concatenate([[0], merges[:, 2], [1.05 * merges[-1, 2]]])
    cut = heights[len(merges) + 1 - count :][:2].mean()
    for x, y in zip(drawn["icoord"], drawn["dcoord"], strict=True):
        ax.plot(x, y, color=COLOURS["optimum"] if max(y) > cut else GREY, lw=0.7)
    ax.axhline(cut, color=COLOURS["windiest"], ls="--", lw=1, label=f"Cut into {count} clusters")
    ax.set(xticks=[], xlabel="Sites", ylabel="Distance at the merge", ylim=(0, None))
    ax.legend(loc="upper right")


def cluster_map(ax: Axes, areas: gpd.GeoDataFrame, *, numbered: bool = False) -> Map:
    """Fill the clusters on a map. Colours repeat, but as far as possible not among neighbours.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    areas : GeoDataFrame
        From :func:`windfolio.clusters.outlines`.
    numbered : bool
        Write each cluster's name on it.

    Returns
    -------
    Map
        The map, on which more can be drawn.
    """
    first, second = areas.sindex.query(areas.geometry, predicate="dwithin", distance=0.01)
    fill = np.full(len(areas), -1)
    for area in range(len(areas)):
        taken = set(fill[second[first == area]])
        fill[area] = min(range(len(FILLS)), key=lambda n: (n in taken, (fill == n).sum()))
    chart = Map(ax, areas)
    colours = pd.Series([FILLS[number] for number in fill], areas.index)
    chart.regions(areas, colours, None, edgecolor="white", linewidth=0.6, alpha=0.75)
    if numbered:
        chart.names(areas, (0, 0), ha="center", va="center", fontsize=7)
    return chart


def profile_chart(ax: Axes, profiles: pd.DataFrame, ylabel: str = "Capacity factor") -> None:
    """Draw the typical day, with a line for each season.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    profiles : DataFrame
        Local hour by season, from :func:`windfolio.clusters.daily_profiles`.
    ylabel : str
        The quantity and its unit.
    """
    for season, profile in profiles.items():
        ax.plot(profile.index + 0.5, profile, color=COLOURS[str(season)], label=str(season).capitalize())
    ax.set(xlabel="Local hour", ylabel=ylabel, xlim=(0, 24), xticks=range(0, 25, 6))

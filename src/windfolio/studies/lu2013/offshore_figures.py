"""The figures that the offshore chapters share."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import matplotlib.pyplot as plt
import mpltern  # noqa: F401  (registers the ternary projection)
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windfolio.geo.geography import provinces
from windfolio.plots.maps import Map
from windfolio.plots.style import COLOURS
from windfolio.portfolio import ramps
from windfolio.studies.lu2013.coast import ZONE_OF

#: Each zone has the colour of a regional grid that it would feed.
ZONE_COLOURS = {"Bohai": COLOURS["North"], "Yangtze": COLOURS["East"], "Pearl": COLOURS["South"]}
# Where each province's name ends, in degrees east and north, so that it covers no sea and no site.
_NAME_AT = {
    "Liaoning": (124.6, 41.7),
    "Hebei": (116.2, 38.0),
    "Tianjin": (117.2, 39.2),
    "Shandong": (119.0, 36.2),
    "Jiangsu": (120.3, 33.1),
    "Shanghai": (121.3, 31.15),
    "Zhejiang": (121.0, 29.1),
    "Fujian": (118.8, 26.1),
    "Guangdong": (115.4, 23.7),
    "Guangxi": (110.0, 23.6),
    "Hainan": (110.55, 19.15),
}


def coast_map(
    cells: gpd.GeoDataFrame, values: pd.Series, sites: gpd.GeoDataFrame, label: str, **style: Any
) -> Figure:
    """The sea off China shaded by a value, with the sites and the coastal provinces named.

    Parameters
    ----------
    cells : GeoDataFrame
        Rows of :func:`sea_cells`.
    values : Series
        By cell, in any unit.
    sites : GeoDataFrame
        The sites to mark, with their ``zone``.
    label : str
        That of the colour bar, which should name the unit.
    **style
        ``cmap``, ``vmin`` and ``vmax``.

    Returns
    -------
    Figure
        One map.
    """
    fig, ax = plt.subplots(figsize=(7.5, 7.4))
    coastal = provinces("China").loc[ZONE_OF.index]
    chart = Map(ax, gpd.GeoSeries.from_xy([105.5, 128.0], [16.8, 42.0]), margin=0.03)
    chart.regions(coastal, pd.Series("#F5E6E0", coastal.index), None, zorder=0.5)
    chart.cells(cells, values, label, **style)
    for name, place in _NAME_AT.items():
        x, y = chart.project(*place)
        ax.text(float(x), float(y), name, fontsize=7.5, color="#444444", ha="right", va="center")
    for zone, members in sites.groupby("zone", sort=False):
        chart.points(members, s=50, color=ZONE_COLOURS[zone], edgecolors="black", linewidths=0.9, label=zone)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
    chart.names(sites, (8, -7), bbox=box, path_effects=[])
    ax.legend(loc="upper left", frameon=True, title="Zone")
    return fig


def ternary_figure(cov: pd.DataFrame, marks: Mapping[str, pd.Series], label: str) -> Figure:
    """The standard deviation of every mix of three zones.

    Parameters
    ----------
    cov : DataFrame
        The covariance of the zones' capacity factors.
    marks : mapping
        By name, up to three mixes as shares by zone: the optimum, the published and the equal one, in that
        order.
    label : str
        That of the colour bar.

    Returns
    -------
    Figure
        A shaded triangle, with one zone at each corner.
    """
    steps = 60
    grid = np.array([(a, b, steps - a - b) for a in range(steps + 1) for b in range(steps + 1 - a)]) / steps
    std = np.sqrt(np.einsum("pi,ij,pj->p", grid, cov.to_numpy(), grid))
    fig = plt.figure(figsize=(7.5, 4.8), layout="none")
    ax: Any = fig.add_axes((0.1, 0.14, 0.6, 0.72), projection="ternary", ternary_sum=100)
    shading = ax.tricontourf(*grid.T, std, levels=14, cmap="YlGnBu")
    ax.set_axisbelow(False)
    ax.grid(color="#777777", lw=0.4, alpha=0.6)
    colours = [COLOURS[key] for key in ("optimum", "published", "equal")]
    for (name, shares), marker, colour in zip(marks.items(), "oX^", colours, strict=False):
        ax.scatter(
            *shares[cov.index], s=90, marker=marker, color=colour, edgecolors="w", label=name, zorder=5
        )
    for corner, zone in zip("tlr", cov.index, strict=True):
        axis = getattr(ax, f"{corner}axis")
        axis.set_label_text(f"{zone} (% of capacity)")
        axis.set_label_position("tick1")
    fig.colorbar(shading, cax=fig.add_axes((0.82, 0.14, 0.025, 0.72)), label=label)
    fig.legend(loc="upper left")
    return fig


def correlation_figure(periods: Mapping[str, pd.DataFrame], zones: pd.Series) -> Figure:
    """The correlation between the sites, with a frame around each zone.

    Parameters
    ----------
    periods : mapping
        By name, the capacity factors of up to four periods, time by site.
    zones : Series
        The zone of each site. The sites of a zone must follow each other.

    Returns
    -------
    Figure
        A matrix for each period.
    """
    fig, axes = plt.subplots(2, 2, figsize=(7.5, 6.6), sharex=True, sharey=True)
    sizes = zones.groupby(zones, sort=False).size()
    for ax, (name, cf) in zip(axes.flat, periods.items(), strict=False):
        image = ax.imshow(cf[zones.index].corr(), cmap="RdBu_r", vmin=-1, vmax=1)
        for start, size in zip(sizes.cumsum() - sizes - 0.5, sizes, strict=True):
            ax.add_patch(plt.Rectangle((start, start), size, size, fill=False, lw=1.2, clip_on=False))
        ax.set_xticks(range(len(zones)), zones.index, rotation=90, fontsize=8)
        ax.set_yticks(range(len(zones)), zones.index, fontsize=8)
        ax.set_title(name)
        ax.grid(visible=False)
    for ax in axes.flat[len(periods) :]:
        ax.set_axis_off()
    fig.colorbar(image, ax=axes, shrink=0.6, label="Correlation of hourly output")
    return fig


def histogram_figure(outputs: Mapping[str, pd.Series], colours: Mapping[str, str]) -> Figure:
    """How often each output and each hourly change occurs. Changes beyond 0.3 count in the outermost bins.

    Parameters
    ----------
    outputs : mapping
        Hourly capacity factors by name.
    colours : mapping
        A colour for each name.

    Returns
    -------
    Figure
        A column for each series: the hours by change above, and by output below.
    """
    fig, axes = plt.subplots(2, len(outputs), figsize=(7.5, 4.6), sharex="row", sharey="row", squeeze=False)
    for (top, bottom), (name, series) in zip(axes.T, outputs.items(), strict=True):
        style = {"fill": True, "color": colours[name]}
        top.stairs(
            *np.histogram(ramps(series).dropna().clip(-0.3, 0.3), np.linspace(-0.31, 0.31, 32)), **style
        )
        top.set(title=name, xlabel="Hourly change", yscale="log", ylim=(0.8, len(series)))
        bottom.stairs(*np.histogram(series.dropna(), np.linspace(0, 1, 26)), **style)
        bottom.set(xlabel="Capacity factor")
    axes[0, 0].set_ylabel("Hours (log scale)")
    axes[1, 0].set_ylabel("Hours")
    return fig


def potential_chart(
    ax: Axes, potential: pd.Series, demand: pd.Series, zones: pd.Series, demand_label: str
) -> None:
    """Draw each province's potential as a bar in its zone's colour, against its demand.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    potential, demand : Series
        TWh a year by province.
    zones : Series
        The zone of each province, such as ``ZONE_OF``.
    demand_label : str
        What the legend calls the demand.
    """
    for zone, members in potential.groupby(zones, sort=False):
        ax.barh(members.index, members, color=ZONE_COLOURS[zone], label=f"Potential, {zone}")
    ax.plot(demand, demand.index, "D", color=COLOURS["load"], label=demand_label)
    ax.set(xlabel="Energy (TWh a year)", ylim=(len(potential) - 0.4, -0.6))
    ax.grid(axis="y", visible=False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))

"""The figures that the offshore chapters share."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import mpltern  # noqa: F401  (registers the ternary projection)
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windfolio.plots.style import COLOURS
from windfolio.portfolio import ramps

#: Each zone has the colour of a regional grid that it would feed.
ZONE_COLOURS = {"Bohai": COLOURS["North"], "Yangtze": COLOURS["East"], "Pearl": COLOURS["South"]}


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

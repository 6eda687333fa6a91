"""Sitings of wind and PV together, and what they leave to the rest of the system."""

from collections.abc import Mapping, Sequence

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import PercentFormatter

from windfolio.plots.indicators import INDICATORS
from windfolio.plots.maps import Map
from windfolio.plots.style import COLOURS


def siting_map(
    ax: Axes,
    sites: gpd.GeoDataFrame,
    capacity: pd.Series,
    largest: float,
    key: bool = True,
    beside: bool = False,
) -> Map:
    """Circles for MW in the colour of each site's technology. Sites that are areas are shaded if used.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    sites : GeoDataFrame
        Points or areas, with ``technology``.
    capacity : Series
        MW by site. Half a MW or less is not shown.
    largest : float
        The MW of the largest circle. Give maps the same value to compare them.
    key : bool
        Show the legend of sizes.
    beside : bool
        Put that legend to the right of the map, and not in its upper left corner.

    Returns
    -------
    Map
        The map, on which more can be drawn.
    """
    chart, used = Map(ax, sites, margin=0.03), capacity[capacity > 0.5]
    colours = sites["technology"].map(COLOURS)[used.index]
    areas = used.index[sites.geom_type[used.index] != "Point"]
    if len(areas):
        chart.regions(sites, colours[areas], None, alpha=0.18)
    chart.bubbles(sites, used, "MW" if key else None, colour=colours, largest=largest, loc="upper left")
    for legend in ax.findobj(Legend) if beside else ():
        legend.set(bbox_to_anchor=(1, 1), clip_on=False)
    return chart


def siting_maps(sites: gpd.GeoDataFrame, plans: Mapping[str, pd.Series], largest: float) -> Figure:
    """A row of two maps for each siting, so that its wind and its PV do not cover each other.

    Parameters
    ----------
    sites : GeoDataFrame
        Points or areas, with ``technology``.
    plans : mapping of str to Series
        MW by site, under the name that heads the row.
    largest : float
        The MW of the largest circle, in all maps.

    Returns
    -------
    Figure
        Wind on the left and PV on the right, each with its total in the title.
    """
    figure, grid = plt.subplots(len(plans), 2, figsize=(7.5, 0.2 + 3.3 * len(plans)), squeeze=False)
    for row, (name, plan) in zip(grid, plans.items(), strict=True):
        for ax, (technology, label) in zip(row, {"wind": "wind", "solar": "PV"}.items(), strict=True):
            part = plan[sites["technology"][plan.index] == technology]
            siting_map(ax, sites, part, largest, key=ax is grid[0, 1])
            ax.set_title(f"{name}: {part.sum():,.0f} MW of {label}")
    return figure


def _panels(names: Sequence[str], xlabel: str) -> tuple[Figure, dict[str, Axes]]:
    rows, columns = -(-len(names) // 2), min(len(names), 2)
    figure, grid = plt.subplots(rows, columns, sharex=True, figsize=(7.5, 1.2 + 2.3 * rows), squeeze=False)
    axes = dict(zip(names, grid.flat, strict=True))
    for name, ax in axes.items():
        title, spec = INDICATORS[name]
        ax.set_title(title)
        ax.yaxis.set_major_formatter(PercentFormatter(1, 0) if "%" in spec else "{x:,.0f}")
        ax.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    for ax in grid[-1]:
        ax.set_xlabel(xlabel)
    return figure, axes


def _finish(figure: Figure, axes: dict[str, Axes], today: pd.Series, title: str | None = None) -> Figure:
    for name, ax in axes.items():
        if today.get(name, 0) > 0:
            ax.axhline(today[name], color=COLOURS["load"], ls="--", lw=1, label="The load alone")
    keys = {
        label: handle
        for ax in axes.values()
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        keys.values(), keys.keys(), loc="outside upper center", ncols=min(len(keys), 6), title=title
    )
    return figure


def growth_panels(figures: pd.DataFrame, today: pd.Series, names: Sequence[str]) -> Figure:
    """Indicators against wind capacity, with a line for each least capacity factor.

    Parameters
    ----------
    figures : DataFrame
        :meth:`Country.indicators` of the sitings of :meth:`Country.growth`.
    today : Series
        The indicators of the load alone, :attr:`Country.today`. Each that is above 0 is a dashed line.
    names : sequence of str
        One indicator, or an even number of them.

    Returns
    -------
    Figure
        A panel for each indicator, in two columns.
    """
    figure, axes = _panels(names, "Wind capacity (GW)")
    by_target = figures.groupby("min_cf")
    shades = plt.get_cmap("viridis")(np.linspace(0, 0.85, len(by_target)))
    for (target, rows), shade in zip(by_target, shades, strict=True):
        gw = rows.index.get_level_values("wind_mw") / 1000
        for name, ax in axes.items():
            ax.plot(gw, rows[name], color=shade, label=f"{100 * target:.3g}%")
    return _finish(figure, axes, today, "Least capacity factor of the wind")


def random_panels(
    drawn: pd.DataFrame, optima: pd.DataFrame, today: pd.Series, names: Sequence[str], most: int | None = None
) -> Figure:
    """Indicators of random sitings against their wind capacity factor, beside the frontier's.

    Parameters
    ----------
    drawn : DataFrame
        :meth:`Country.indicators` of the random sitings.
    optima : DataFrame
        The same for optimal sitings. The first row is marked, and the others are joined.
    today : Series
        The indicators of the load alone, :attr:`Country.today`. Each that is above 0 is a dashed line.
    names : sequence of str
        One indicator, or an even number of them.
    most : int, optional
        Draw only this many of the random sitings, so that the dots stay apart.

    Returns
    -------
    Figure
        A panel for each indicator, in two columns.
    """
    figure, axes = _panels(names, "Wind capacity factor")
    shown = drawn.iloc[:most]
    for name, ax in axes.items():
        dots = ax.scatter(shown["wind_cf"], shown[name], 9, 100 * shown["solar_share"], cmap="cividis", lw=0)
        ax.plot(optima["wind_cf"].iloc[1:], optima[name].iloc[1:], color=COLOURS["optimum"], label="Frontier")
        best = optima.iloc[0]
        ax.plot(best["wind_cf"], best[name], "D", color=COLOURS["windiest"], mec="white", label="The optimum")
        ax.xaxis.set_major_formatter(PercentFormatter(1, 0))
        ax.locator_params(axis="x", nbins=5, steps=[1, 2, 5, 10])
    figure.colorbar(dots, ax=list(axes.values()), label="PV's share in a random siting (%)", shrink=0.8)
    return _finish(figure, axes, today)

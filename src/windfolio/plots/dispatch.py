"""Charts of a store's schedule and of the links between regions."""

import geopandas as gpd
import pandas as pd
from matplotlib.axes import Axes

from windfolio.plots.maps import Map
from windfolio.plots.style import COLOURS, GREEN, PURPLE, VERMILION


def dispatch_chart(top: Axes, bottom: Axes, run: pd.DataFrame) -> None:
    """Draw a store's schedule.

    Parameters
    ----------
    top, bottom : Axes
        Where to draw who meets the demand, in GW, and the store's level, in GWh.
    run : DataFrame
        In MW and MWh: the steps to show from :meth:`windfolio.dispatch.FirmSiting.dispatch`.
    """
    gw = run / 1000
    direct = gw["demand"] - gw[["hydro", "discharge", "unserved"]].sum(axis=1)
    layers = {
        "Wind": (direct.clip(lower=0), COLOURS["wind"]),
        "Hydro": (gw["hydro"], GREEN),
        "Store": (gw["discharge"], PURPLE),
        "Unserved": (gw["unserved"], VERMILION),
        "Surplus": (gw["charge"] + gw["curtailed"] + direct.clip(upper=0), "#DDDDDD"),
    }
    shown = {name: layer for name, layer in layers.items() if layer[0].any()}
    values, colours = zip(*shown.values(), strict=True)
    top.stackplot(run.index, *values, colors=colours, labels=list(shown), lw=0)
    top.plot(gw["demand"], color=COLOURS["load"], lw=1, label="Demand")
    top.set(ylabel="Power (GW)", ylim=(0, 1.6 * gw["demand"].max() or 1), xlim=run.index[[0, -1]])
    top.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=True)
    bottom.fill_between(run.index, gw["level"], color=PURPLE, lw=0)
    bottom.set(xlabel="Time (UTC)", ylabel="Stored (GWh)")


def link_map(chart: Map, centres: gpd.GeoDataFrame, links: pd.DataFrame, widest_mw: float) -> None:
    """Draw links between regions, each with its GW and a width in proportion. An empty route is dotted.

    Parameters
    ----------
    chart : Map
        The map to draw on.
    centres : GeoDataFrame
        A point in degrees for each region. A link to a region that has none is left out.
    links : DataFrame
        ``from``, ``to`` and ``mw``.
    widest_mw : float
        The MW of the widest line. Give maps the same value to compare them.
    """
    for start, end, mw in links[["from", "to", "mw"]].itertuples(index=False):
        if start not in centres.index or end not in centres.index:
            continue
        x, y = chart.project(*centres.loc[[start, end]].get_coordinates().to_numpy().T)
        used = mw > 1e-3 * widest_mw
        width = 0.8 + 7 * mw / widest_mw if used else 0.8
        chart.ax.plot(x, y, "-" if used else ":", color="#444444", lw=width, zorder=3, solid_capstyle="butt")
        if used:
            box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none"}
            label = f"{mw / 1000:.2g}" if mw < 1e3 else f"{mw / 1000:,.0f}"
            chart.ax.text(x.mean(), y.mean(), label, fontsize=8, ha="center", va="center", bbox=box, zorder=6)

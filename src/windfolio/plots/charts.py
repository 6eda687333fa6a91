"""The charts that several chapters and the report share. Each draws on the axes it is given."""

from collections.abc import Mapping
from typing import Protocol

import pandas as pd
from matplotlib.axes import Axes

from windfolio.plots.fonts import fit_fonts
from windfolio.plots.style import COLOURS, label_text
from windfolio.portfolio import duration_curve


class Spread(Protocol):
    """Means and standard deviations, as a ``Frontier`` has by target and ``Moments`` by site."""

    @property
    def mean(self) -> pd.Series: ...

    @property
    def std(self) -> pd.Series: ...


def frontier_chart(
    ax: Axes,
    frontier: Spread,
    sites: Spread | None = None,
    *,
    scale: float = 1.0,
    unit: str = "share of capacity",
    label: str = "Efficient frontier",
    colour: str = COLOURS["optimum"],
    sites_label: str = "Single sites",
) -> None:
    """Draw a frontier, with the standard deviation across and the mean up.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    frontier : Frontier
        Or anything else that has ``mean`` and ``std`` as series.
    sites : Moments, optional
        Single sites to show as dots.
    scale : float
        Multiplies the means and standard deviations of both, to turn them into ``unit``.
    unit : str
        The unit that the axes' labels name.
    label : str
        The line's name in a legend.
    colour : str
        The line's colour.
    sites_label : str
        The dots' name in a legend.
    """
    if sites is not None:
        size = 18 if len(sites.mean) < 200 else 4
        dots = {"s": size, "color": COLOURS["site"], "alpha": 0.7, "linewidths": 0, "label": sites_label}
        ax.scatter(sites.std * scale, sites.mean * scale, **dots)  # type: ignore[arg-type]
    marker = "o" if len(frontier.std) == 1 else None
    ax.plot(frontier.std * scale, frontier.mean * scale, color=colour, marker=marker, label=label)
    ax.set(xlabel=f"Standard deviation ({unit})", ylabel=f"Mean output ({unit})")


def mark(ax: Axes, std: float, mean: float, label: str, colour: str, marker: str = "o") -> None:
    """Mark one siting on a :func:`frontier_chart`.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    std, mean : float
        The siting's standard deviation and mean, in the unit of the axes.
    label : str
        Its name in a legend.
    colour, marker : str
        Its colour and symbol, as matplotlib names them.
    """
    ax.plot(std, mean, marker, color=colour, markersize=9, markeredgecolor="white", label=label, zorder=4)


def allocation_chart(
    ax: Axes,
    capacity: pd.Series,
    *,
    unit: str = "MW",
    most: int = 15,
    colour: str | pd.Series = COLOURS["optimum"],
) -> None:
    """Draw a bar for each of the largest sites, and one for the rest together.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    capacity : Series
        Capacity by site, in ``unit``. Sites without any are left out.
    unit : str
        The unit that the axis names.
    most : int
        The number of sites with a bar of their own. If only one site remains, it gets its own bar too.
    colour : str or Series
        One colour, or a colour by site.
    """
    ranked = capacity[capacity > 0].sort_values(ascending=False, kind="stable")
    most += len(ranked) == most + 1  # A bar for the rest would take the last site's place.
    shown, rest = ranked.iloc[:most], ranked.iloc[most:]
    names = [label_text(site, f"Rank {rank}") for rank, site in enumerate(shown.index, 1)]
    colours = list(pd.Series(colour, shown.index))
    values = list(shown)
    if len(rest):
        names.append(f"{len(rest)} more")
        colours.append(COLOURS["site"])
        values.append(rest.sum())
    ax.barh(range(len(values)), values, color=colours, tick_label=names)
    ax.set(xlabel=f"Capacity ({unit})", ylim=(max(len(values), 4) - 0.4, -0.6))
    ax.grid(axis="y", visible=False)
    fit_fonts(ax)


def duration_chart(
    ax: Axes,
    outputs: Mapping[str, pd.Series],
    colours: Mapping[str, str] | None = None,
    *,
    ylabel: str = "Output (share of capacity)",
) -> None:
    """Draw, for each series, the level that is met or exceeded against the share of time.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    outputs : mapping of str to Series
        The series, in one unit, by their names in the legend.
    colours : mapping of str to str, optional
        Colours by the same names.
    ylabel : str
        The label of the vertical axis, which should name that unit.
    """
    for name, series in outputs.items():
        ax.plot(duration_curve(series), color=(colours or {}).get(name), label=name)
    ax.set(xlabel="Share of time at or above (%)", ylabel=ylabel, xlim=(0, 100))
    ax.legend()

"""Charts of wind estimates and their blends."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from windfolio.plots.charts import mark
from windfolio.plots.style import COLOURS, label_text
from windfolio.studies.medimorec2015.estimates import Estimates


def short_names(sources: pd.Index) -> list[str]:
    """The sources' names as labels.

    Parameters
    ----------
    sources : Index
        The names.

    Returns
    -------
    list of str
        Each cut to fit, or as "Source 1" and so on if the font lacks one of its letters.
    """
    return [label_text(name, f"Source {number}") for number, name in enumerate(sources, 1)]


def blend_chart(ax: Axes, estimates: Estimates) -> None:
    """Speed against uncertainty: each source, the frontier, the least uncertain blend and the plain average.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    estimates : Estimates
        The sources and the covariance of their errors.
    """
    edge = estimates.frontier()
    ax.plot(edge.to_numpy(), edge.index, color=COLOURS["optimum"], label="Frontier")
    ax.scatter(
        estimates.uncertainty, estimates.speed, color=COLOURS["site"], zorder=3, label="Single sources"
    )
    for name, x, y in zip(
        short_names(estimates.speed.index), estimates.uncertainty, estimates.speed, strict=True
    ):
        ax.annotate(name, (x, y), (6, -3), textcoords="offset points", fontsize=8)
    least, plain = estimates.least_uncertain(), estimates.blend()
    mark(ax, least.uncertainty, least.speed, "Least uncertain", COLOURS["optimum"])
    mark(ax, plain.uncertainty, plain.speed, "Plain average", COLOURS["equal"], "D")
    ax.set(
        xlabel="Uncertainty (m/s)",
        ylabel="Estimated speed (m/s)",
        xlim=(0, 1.3 * estimates.uncertainty.max()),
    )
    ax.legend(loc="upper left")


def matrix_chart(ax: Axes, correlation: pd.DataFrame, title: str) -> AxesImage:
    """Draw a correlation matrix from -1 (blue) to 1 (red).

    Parameters
    ----------
    ax : Axes
        Where to draw.
    correlation : DataFrame
        Source by source.
    title : str
        Written above it.

    Returns
    -------
    AxesImage
        The image, for a colour bar.
    """
    names = short_names(correlation.index)
    ax.set_xticks(range(len(names)), names, rotation=90, fontsize=8)
    ax.set_yticks(range(len(names)), names, fontsize=8)
    ax.set_title(title)
    ax.grid(visible=False)
    return ax.imshow(correlation, cmap="RdBu_r", vmin=-1, vmax=1)

"""Build plans as stacked bars."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from windfolio.plots.style import PALETTE, label_text


def plan_panels(plans: Mapping[str, pd.DataFrame], columns: int = 3) -> Figure:
    """Build plans as stacked bars.

    Parameters
    ----------
    plans : mapping
        By title, the MW that stand: year by zone.
    columns : int
        The number of panels in a row.

    Returns
    -------
    Figure
        A panel for each plan, on one scale.
    """
    rows = -(-len(plans) // columns)
    figure, axes = plt.subplots(rows, columns, sharey=True, squeeze=False, figsize=(7.5, 0.8 + 2.2 * rows))
    for ax, (title, standing) in zip(axes.flat, plans.items(), strict=False):
        below = standing.cumsum(axis=1) - standing
        for position, zone in enumerate(standing):
            colour, label = PALETTE[position % len(PALETTE)], label_text(zone, f"Zone {position + 1}")
            years = standing.index.astype(str)
            ax.bar(years, standing[zone], bottom=below[zone], color=colour, edgecolor="white", label=label)
        ax.set(title=title, ylim=(0, 1.04 * max(plan.sum(axis=1).max() for plan in plans.values()) or 1))
        ax.grid(axis="x", visible=False)
    for ax in axes.flat[len(plans) :]:
        ax.set_visible(False)
    plt.setp(axes[:, 0], ylabel="Standing capacity (MW)")
    plt.setp(axes[-1], xlabel="Year")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    return figure

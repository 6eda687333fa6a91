"""One look for every figure, and one colour for each thing that recurs."""

import matplotlib as mpl
from cycler import cycler

from windfolio.plots.fonts import extra_families

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
GREY, BLACK = "#8C8C8C", "#222222"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK, GREY)

COLOURS = {
    "optimum": BLUE,
    "equal": GREEN,
    "windiest": VERMILION,
    "site": GREY,
    "alternative": PURPLE,
    "wind": BLUE,
    "offshore": SKY,
    "solar": ORANGE,
    "load": BLACK,
    "published": BLACK,
    "real": GREEN,
    "simulated": PURPLE,
    "variance": BLUE,
    "ramp": SKY,
    "cvar": PURPLE,
    "profit": ORANGE,
    "winter": BLUE,
    "spring": GREEN,
    "summer": ORANGE,
    "autumn": PURPLE,
    "Central": PURPLE,
    "East": GREEN,
    "North": SKY,
    "Northeast": BLUE,
    "Northwest": ORANGE,
    "South": VERMILION,
}


def use_style() -> None:
    """Set matplotlib's defaults. A figure 7.5 inches wide fills the book's column."""
    mpl.rcParams.update(
        {
            "figure.figsize": (7.5, 3.8),
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
            "font.size": 10,
            "axes.prop_cycle": cycler(color=PALETTE),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.titlesize": 10.5,
            "axes.titlelocation": "left",
            "axes.edgecolor": "#555555",
            "grid.color": "#E8E8E8",
            "legend.frameon": False,
            "legend.fontsize": 9,
            "lines.linewidth": 1.7,
            "date.converter": "concise",
        }
    )


def label_text(text: object, fallback: str, width: int = 28) -> str:
    """Make a user's text fit to be a label: on one line, not too long, and never read as maths.

    Parameters
    ----------
    text : object
        A name, or anything else that ``str`` accepts.
    fallback : str
        What to show if no installed font has one of its letters.
    width : int
        The most characters to show. A longer text ends in an ellipsis.

    Returns
    -------
    str
        The label, with each dollar sign escaped.
    """
    text = " ".join(str(text).split())
    if (extra := extra_families(text)) is None:
        return fallback
    mpl.rcParams["font.family"] = list(dict.fromkeys([*mpl.rcParams["font.family"], *extra]))
    return (text if len(text) <= width else text[: width - 1] + "…").replace("$", r"\$")

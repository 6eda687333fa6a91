"""Where to build wind and solar farms so that their combined output is steady.

>>> windfolio.run_site("wind.csv", capacity=1000).save("result")
>>> windfolio.frontier(windfolio.read("wind.csv"), targets=[0.25, 0.30]).std
"""

from typing import TYPE_CHECKING

from windfolio._lazy import on_first_use
from windfolio.errors import InfeasibleError, InputError

if TYPE_CHECKING:
    from windfolio.portfolio import Group, Moments, Problem, Profit, WorstHours, frontier, moments, solve
    from windfolio.portfolio.convex import convex_model
    from windfolio.series import open_archive, read
    from windfolio.site import evaluate, run_site

__version__ = "0.2.0"
__all__ = [
    "Group",
    "InfeasibleError",
    "InputError",
    "Moments",
    "Problem",
    "Profit",
    "WorstHours",
    "convex_model",
    "evaluate",
    "frontier",
    "moments",
    "open_archive",
    "read",
    "run_site",
    "solve",
]
_FOLDERS = "adequacy clusters compendium data dispatch formats geo plots portfolio power series simulate site studies"
__getattr__ = on_first_use(
    __name__,
    {
        "portfolio": "Group Moments Problem Profit WorstHours frontier moments solve",
        "portfolio.convex": "convex_model",
        "series": "open_archive read",
        "site": "evaluate run_site",
    },
)


def __dir__() -> list[str]:
    return [*__all__, *_FOLDERS.split(), "__version__"]

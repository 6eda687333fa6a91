"""Where to build wind and solar farms so that their combined output is steady.

>>> cf = windfolio.read("profile_onwind.nc")
>>> windfolio.frontier(cf, targets=[0.25, 0.30]).std
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from windfolio.errors import InfeasibleError, InputError
    from windfolio.portfolio import Group, Moments, Problem, Profit, WorstHours, frontier, moments, solve
    from windfolio.portfolio.convex import convex_model
    from windfolio.series import open_archive, read

__all__ = [
    "Group",
    "InfeasibleError",
    "InputError",
    "Moments",
    "Problem",
    "Profit",
    "WorstHours",
    "convex_model",
    "frontier",
    "moments",
    "open_archive",
    "read",
    "solve",
]
_HOMES = {
    "InfeasibleError": "errors",
    "InputError": "errors",
    "convex_model": "portfolio.convex",
    "open_archive": "series",
    "read": "series",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts at once.
    if name in __all__:
        return getattr(import_module(f"windfolio.{_HOMES.get(name, 'portfolio')}"), name)
    raise AttributeError(f"module 'windfolio' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

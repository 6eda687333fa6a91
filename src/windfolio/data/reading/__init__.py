"""One reading path for every file: tables and grids become a :class:`Source` of described variables.

Names load on first use, so that the command line can list the options without importing pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from windfolio.data.reading.options import ReadOptions

if TYPE_CHECKING:
    from windfolio.data.reading.gridded import Grid, open_grid
    from windfolio.data.reading.opening import open_sources
    from windfolio.data.reading.sites import read_sites
    from windfolio.data.reading.source import Source, Variable

__all__ = ["Grid", "ReadOptions", "Source", "Variable", "open_grid", "open_sources", "read_sites"]

_HOMES = {
    "Grid": "gridded",
    "open_grid": "gridded",
    "open_sources": "opening",
    "read_sites": "sites",
    "Source": "source",
    "Variable": "source",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

"""A file becomes a :class:`Source` of labelled variables, whatever its format or provider."""

from typing import TYPE_CHECKING

from windfolio._lazy import on_first_use

if TYPE_CHECKING:
    from windfolio.formats.gridded import Grid, open_grid
    from windfolio.formats.links import read_links
    from windfolio.formats.opening import open_sources
    from windfolio.formats.options import ReadOptions
    from windfolio.formats.site_lists import read_sites
    from windfolio.formats.source import Source, Variable

__all__ = [
    "Grid",
    "ReadOptions",
    "Source",
    "Variable",
    "open_grid",
    "open_sources",
    "read_links",
    "read_sites",
]
__getattr__ = on_first_use(
    __name__,
    {
        "gridded": "Grid open_grid",
        "links": "read_links",
        "opening": "open_sources",
        "options": "ReadOptions",
        "site_lists": "read_sites",
        "source": "Source Variable",
    },
)

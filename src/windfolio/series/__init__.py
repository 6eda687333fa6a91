"""Users' files become series sets: time by site, on regular UTC stamps that start their interval."""

from windfolio._moved import moved_from
from windfolio.formats.options import ReadOptions
from windfolio.formats.site_lists import read_sites
from windfolio.series.archive import Archive
from windfolio.series.in_blocks import open_archive
from windfolio.series.inputs import Inputs, Speeds, read, read_inputs, read_speeds, read_variables
from windfolio.series.inspection import inspect_file
from windfolio.series.station_gaps import fill_from_neighbours

__all__ = [
    "Archive",
    "Inputs",
    "ReadOptions",
    "Speeds",
    "fill_from_neighbours",
    "inspect_file",
    "open_archive",
    "read",
    "read_inputs",
    "read_sites",
    "read_speeds",
    "read_variables",
]
__getattr__ = moved_from(__name__)

"""Users' files become series sets: time by site, on regular UTC stamps that start their interval."""

from windfolio.data.reading.options import ReadOptions
from windfolio.data.reading.sites import read_sites
from windfolio.series.archives import open_archive
from windfolio.series.inputs import Inputs, Speeds, read, read_inputs, read_speeds, read_variables
from windfolio.series.inspection import inspect_file

__all__ = [
    "Inputs",
    "ReadOptions",
    "Speeds",
    "inspect_file",
    "open_archive",
    "read",
    "read_inputs",
    "read_sites",
    "read_speeds",
    "read_variables",
]

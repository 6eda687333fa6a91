"""A folder for each study: its sites, its weather, its own algorithms and its figures."""

from windfolio._lazy import on_first_use

__getattr__ = on_first_use(__name__, {})

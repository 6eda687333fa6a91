"""What the onshore China chapters tell their reader about the wind."""

_SOURCES = {
    "simulated": "The wind in this run is simulated, so its numbers illustrate the methods and cannot confirm or "
    "contradict the thesis.",
    "merra2": "The wind in this run is from MERRA-2, the successor of the thesis's GEOS-5 data. Its cells of 0.5 by "
    "0.625 degrees are almost the thesis's.",
    "user": "The wind in this run is from your own files.",
}


def wind_source(data: str, hours: int, sites: int) -> str:
    """Say where a run's wind comes from, and how much of it there is.

    Parameters
    ----------
    data : {"simulated", "merra2", "user"}
        The chapter's kind of data.
    hours, sites : int
        The size of the series set.

    Returns
    -------
    str
        A short paragraph.
    """
    return f"{_SOURCES[data]} It covers {sites:,} sites and {hours:,} hours; the thesis has 2,148 and 43,800."

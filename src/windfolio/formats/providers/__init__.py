"""What each provider's tables leave unsaid, or say in a header of their own.

A provider is a function that recognises a table by its content and returns :class:`Facts`. It sees the
column names in lower case and the header as text with its cells joined by spaces, so a copy saved from a
spreadsheet looks the same.
"""

from windfolio._moved import moved_from
from windfolio.formats.providers import loggers as masts
from windfolio.formats.providers import operators, stations
from windfolio.formats.providers import services as weather
from windfolio.formats.providers.facts import Facts, folded
from windfolio.formats.tables.table import Table

__all__ = ["Facts", "folded", "recognise"]

_PROVIDERS = (
    weather.nasa_power,
    weather.ninja,
    weather.wind_toolkit,
    weather.srw,
    weather.era5,
    weather.pvgis,
    weather.cams,
    operators.eskom,
    operators.entsoe,
    operators.neso,
    operators.aemo,
    operators.gefcom,
    stations.isd_lite,
    stations.ndbc,
    stations.knmi,
    stations.dwd,
    masts.toa5,
    masts.windographer,
    masts.nrg,
    weather.open_meteo,
)


def recognise(table: Table) -> Facts:
    """The facts of the provider that wrote ``table``; none for a plain table."""
    names = [folded(column.name) for column in table.columns]
    return next((facts for provider in _PROVIDERS if (facts := provider(table, names))), Facts())


__getattr__ = moved_from(__name__)

"""Siting together with what stands around the farms: a store, hydropower, or links between regions."""

from windfolio.dispatch.firming import FirmSiting, least_storage, most_firm
from windfolio.dispatch.stores import Hydro, Storage
from windfolio.dispatch.transmission import GridSiting, least_backup

__all__ = ["FirmSiting", "GridSiting", "Hydro", "Storage", "least_backup", "least_storage", "most_firm"]

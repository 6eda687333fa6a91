"""NREL's HDF5 resource files, such as the WIND Toolkit's: time by site, in UTC, as scaled integers."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from windfolio.errors import InputError
from windfolio.formats import size_limits
from windfolio.formats.meaning import describe
from windfolio.formats.site_lists import cell_name
from windfolio.formats.source import Source, Variable


def is_resource_file(path: Path) -> bool:
    """Whether a file has a ``time_index`` of text, and the sites' places in ``meta`` or ``coordinates``."""
    try:
        with h5py.File(path) as file:
            return (
                "time_index" in file
                and file["time_index"].dtype.kind in "SO"
                and ("meta" in file or "coordinates" in file)
            )
    except OSError:
        return False


def resource_source(path: Path, where: str, steps: slice) -> Source:
    """Such a file, or some ``steps`` of it. Values are read only at the sites that are asked for."""
    with h5py.File(path) as file:
        try:
            times = pd.to_datetime(file["time_index"][steps].astype(str), utc=True).as_unit("us")
            if "coordinates" in file:
                places = file["coordinates"][:]
            else:
                places = np.column_stack([file["meta"][axis] for axis in ("latitude", "longitude")])
            coordinates = pd.DataFrame(places.astype(float).round(5), columns=["latitude", "longitude"])
        except ValueError as error:
            raise InputError(
                f"{where} has no readable times or places ({error}). Download it again."
            ) from None
        if not (times.is_monotonic_increasing and times.is_unique):
            raise InputError(f"{where}: its time_index is out of order. Sort it and save it again.")
        size_limits.check_shape(where, len(times), len(places) // 400)
        sites = tuple(cell_name(*place) for place in coordinates.to_numpy().tolist())
        if len(set(sites)) < len(sites):
            sites = tuple(f"{site} #{number}" for number, site in enumerate(sites))
        variables = []
        for name, array in file.items():
            if getattr(array, "shape", None) != (len(file["time_index"]), len(sites)):
                continue
            unit = array.attrs.get("units", array.attrs.get("psm_units", ""))
            meaning, rest = describe(name, unit.decode() if isinstance(unit, bytes) else str(unit))
            if rest or not meaning.quantity:
                meaning = replace(meaning, quantity="other")
            variables.append(Variable(name, meaning, sites, partial(_load, path, name, steps, times)))
    if not variables:
        raise InputError(f"{where} has no array of time by site. Download it again with the wind speeds.")
    return Source(
        where, "NREL HDF5", times, tuple(variables), "instant", coordinates=coordinates.set_axis(list(sites))
    )


def _load(
    path: Path, name: str, steps: slice, times: pd.DatetimeIndex, positions: np.ndarray
) -> pd.DataFrame:
    wanted, order = np.unique(positions, return_inverse=True)
    with h5py.File(path) as file:
        array, attrs = file[name], dict(file[name].attrs)
        packed = (array[steps] if len(wanted) == array.shape[1] else array[steps, wanted])[:, order]
    values = packed.astype(np.float32)
    if "fill_value" in attrs:
        values[packed == attrs["fill_value"]] = np.nan
    # Unlike NetCDF's, this factor divides.
    return pd.DataFrame(
        values / np.float32(attrs.get("scale_factor", attrs.get("psm_scale_factor", 1))), times
    )

"""PyPSA networks in NetCDF: the availability of wind and solar generators, and the electric loads."""

import re
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import xarray as xr

from windfolio.errors import InputError
from windfolio.formats.meaning import kind_named
from windfolio.formats.options import ReadOptions
from windfolio.formats.providers.facts import measured
from windfolio.formats.source import Source, Variable, listed
from windfolio.formats.zones import parse_zone, to_utc

_ELECTRIC = ["", "AC", "DC", "electricity", "low voltage"]


def is_network(path: Path) -> bool:
    """Whether a file has PyPSA's snapshots and buses."""
    if path.is_dir():
        return False
    try:
        with h5py.File(path) as file:
            return "snapshots" in file and "buses_i" in file
    except OSError:
        with path.open("rb") as stream:
            header = stream.read(20_000)
        return header.startswith(b"CDF") and b"snapshots" in header and b"buses_i" in header


def network_source(path: Path, where: str, options: ReadOptions, kind: str | None, steps: slice) -> Source:
    """Some ``steps`` of a network's generators or loads of one ``kind``, or of all kinds."""
    with xr.open_dataset(path, engine="netcdf4") as network:
        axes = [v for v in network.variables.values() if v.dims == ("snapshots",) and v.dtype.kind == "M"]
        if not axes or (times := pd.DatetimeIndex(axes[0].values[steps]).as_unit("us")).has_duplicates:
            raise InputError(f"{where}: its snapshots are not distinct dates. Save one period, with dates.")
        if options.timezone:
            times = to_utc(times, parse_zone(options.use("timezone")), lambda _: where)

        def static(component: str, name: str, default: object) -> pd.Series:
            names = network[f"{component}_i"].values.astype(str) if f"{component}_i" in network else None
            key = f"{component}_{name}"
            return pd.Series(
                network[key].values if key in network else default, [] if names is None else names
            )

        def varying(name: str) -> pd.DataFrame:
            if name not in network:
                return pd.DataFrame(index=times.sort_values())
            array = network[name].transpose("snapshots", ...)[steps]
            return pd.DataFrame(array.values, times, array[f"{name}_i"].values.astype(str)).sort_index()

        available, loads = varying("generators_t_p_max_pu"), varying("loads_t_p_set")
        carriers = static("generators", "carrier", "").reindex(available.columns)
        kinds = pd.Series(
            {name: _kind(str(carrier or name)) for name, carrier in carriers.items()}, dtype=object
        )
        steady = static("loads", "p_set", 0.0).drop(loads.columns, errors="ignore")
        loads = loads.join(pd.DataFrame(dict(steady[steady.fillna(0) != 0]), loads.index))
        buses = pd.concat([static("generators", "bus", ""), static("loads", "bus", "")])
        buses = buses[~buses.index.duplicated()]
        electric = buses.reindex(loads.columns).map(static("buses", "carrier", "")).fillna("").isin(_ELECTRIC)
        places = pd.DataFrame({"latitude": static("buses", "y", 0.0), "longitude": static("buses", "x", 0.0)})
        limits = static("generators", "p_nom_max", np.inf)

    found = {own: available[kinds.index[kinds == own]] for own in ("wind", "solar")}
    found["load"] = loads.loc[:, electric.to_numpy()]
    variables = tuple(
        Variable.of(
            own,
            measured(*(("power", "MW") if own == "load" else ("capacity-factor", "pu")), kind=own),
            values,
        )
        for own, values in found.items()
        if values.shape[1] and kind in (None, own)
    )
    if not variables:
        raise InputError(
            f"{where} is a PyPSA network with no {kind or 'wind, solar or load'} series. Give another file."
        )
    sites = list(dict.fromkeys(site for variable in variables for site in variable.sites))
    places = places.reindex(buses.reindex(sites)).set_axis(sites)
    placed = places.any(axis=None) and (places.abs().max() <= [90, 180]).all()
    others = loads.columns[~electric.to_numpy()] if kind in (None, "load") else []
    return Source(
        where,
        "PyPSA",
        times.sort_values(),
        variables,
        options.use("stamp"),
        coordinates=places if placed else None,
        limits_mw=limits.reindex(sites) if np.isfinite(limits.reindex(sites)).any() else None,
        notes=(f"Loads that are not electric are left out: {listed(others)}.",) if len(others) else (),
    )


def _kind(carrier: str) -> str | None:
    """Solar collectors for heat and concentrating plants are no panels."""
    return None if re.search("(?i)thermal|csp", carrier) else kind_named(carrier)

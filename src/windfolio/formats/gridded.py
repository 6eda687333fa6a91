"""NetCDF and Zarr: MERRA-2, ERA5, atlite profiles and other CF-style files, opened lazily."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from windfolio.errors import InputError
from windfolio.formats import size_limits
from windfolio.formats.meaning import Meaning, describe
from windfolio.formats.options import ReadOptions
from windfolio.formats.site_lists import LATITUDE, LONGITUDE, cell_name
from windfolio.formats.source import HOUR, Source, Variable, listed, usual_step
from windfolio.formats.tables.layout import NoTableError
from windfolio.formats.tables.numbers import as_text, without_fills
from windfolio.formats.units import parse_unit
from windfolio.formats.zones import parse_zone, to_utc

_NAMED = {
    "SWGDN": Meaning("ghi"),
    "PS": Meaning("pressure"),
    "DISPH": Meaning("displacement"),
    "sp": Meaning("pressure"),
    "si10": Meaning("speed", height_m=10),
    "ssrd": Meaning("ghi", stamp="end", span_hours=1),
    "fdir": Meaning("bhi", stamp="end", span_hours=1),
    "msdwswrf": Meaning("ghi", stamp="end", span_hours=1),
    "avg_sdswrf": Meaning("ghi", stamp="end", span_hours=1),
    "profile": Meaning("capacity-factor", parse_unit("pu")),
}
_SHORT_NAMES = {
    "surface_solar_radiation_downwards": "ssrd",
    "total_sky_direct_solar_radiation_at_surface": "fdir",
    "mean_surface_downward_short_wave_radiation_flux": "msdwswrf",
}
_CUTOUT = {"influx": "ghi", "influx_direct": "bhi", "influx_diffuse": "dhi"}
_LAYER_AXES = re.compile("number|member|realization|lev|level|pressure_level|step")
_HEIGHT_AXES = ("height", "heights", "heightAboveGround", "z")
# How many values are read at once when only some cells are wanted.
_BLOCK_VALUES = 20_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """A lazily opened file with the description of its variables.

    Attributes
    ----------
    dataset
        The file. Its time axis is renamed ``time``.
    format
        ``"MERRA-2"``, ``"ERA5"``, ``"atlite"``, ``"atlite cutout"`` or ``"NetCDF"``.
    arrays
        The lazy array of each variable, over ``time`` and ``site_dims``, and for old ERA5 ``expver``.
    meanings
        The quantity, unit, height and stamps of each.
    site_dims
        The axes whose cells, in C order, are the sites.
    stamp
        What the stamps mark, if known.
    in_utc
        Whether the stamps are known to be UTC.
    """

    dataset: xr.Dataset
    format: str
    arrays: dict[str, xr.DataArray]
    meanings: dict[str, Meaning]
    site_dims: tuple[str, ...]
    stamp: str | None
    in_utc: bool
    _close: Callable[[], None] = lambda: None

    @contextmanager
    def _reading(self) -> Iterator[xr.Dataset]:
        """Close the file after each use. Left to the garbage collector, it would be closed from any thread."""
        try:
            yield self.dataset
        finally:
            self._close()

    def per_site(self, name: str) -> np.ndarray | None:
        """A coordinate or variable as one value for each site.

        Parameters
        ----------
        name : str
            Its name in ``dataset``.

        Returns
        -------
        numpy.ndarray or None
            In the file's unit; None if it varies over another axis too.
        """
        array = self.dataset.variables[name]
        array = array.squeeze(
            [dim for dim in array.dims if dim not in self.site_dims and array.sizes[dim] == 1]
        )
        if not set(array.dims) <= set(self.site_dims):
            return None
        return array.set_dims({dim: self.dataset.sizes[dim] for dim in self.site_dims}).values.ravel()

    def coordinates(self) -> pd.DataFrame | None:
        """Where the sites lie.

        Returns
        -------
        pandas.DataFrame or None
            ``latitude`` and ``longitude`` (-180 to 180) in degrees, if the file gives them.
        """
        found = {}
        for axis, pattern in (("latitude", LATITUDE), ("longitude", LONGITUDE)):
            for name in sorted(map(str, self.dataset.variables), key=len, reverse=True):
                if pattern.fullmatch(name) and (values := self.per_site(name)) is not None:
                    found[axis] = values.astype(float).round(5)
                    break
        if len(found) < 2 or np.abs(found["latitude"]).max() > 90 or np.abs(found["longitude"]).max() > 360:
            return None
        found["longitude"] = np.where(found["longitude"] > 180, found["longitude"] - 360, found["longitude"])
        return pd.DataFrame(found).round(5)


def open_grid(path: str | Path, where: str | None = None) -> Grid:
    """Open a NetCDF file or a Zarr store and describe it, reading only its axes.

    Parameters
    ----------
    path : str or Path
        The file or the store.
    where : str, optional
        What messages call it; by default its path.

    Returns
    -------
    Grid
        The lazy arrays, with the quantity, unit and height of each.
    """
    where = where or str(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            engine = "zarr" if Path(path).is_dir() else "netcdf4"
            if engine == "netcdf4":
                _check_complete(Path(path))
            dataset = xr.open_dataset(
                path,
                engine=engine,
                chunks=None,
                cache=False,
                decode_timedelta=False,
                create_default_indexes=False,
            )
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(
            f"{where} cannot be opened as NetCDF or Zarr ({error}). Download it again."
        ) from None
    # A dataset forgets how to close its file after the first time, though a lazy read opens the file again.
    close = dataset._close or dataset.close
    with dataset:
        return replace(_described(dataset, where), _close=close)


def _check_complete(path: Path) -> None:
    """The NetCDF library reads the missing end of a classic file as zeros; scipy's reader notices."""
    with path.open("rb") as stream:
        if stream.read(4) in (b"CDF\x01", b"CDF\x02"):
            from scipy.io import netcdf_file

            try:
                netcdf_file(path, mmap=True).close()
            except (ValueError, TypeError, IndexError):
                raise ValueError("it is cut short") from None


def _described(opened: xr.Dataset, where: str) -> Grid:
    axes = [
        (name, v.dims[0])
        for name, v in opened.variables.items()
        if v.ndim == 1 and "since" in v.encoding.get("units", "")
    ]
    if not axes:
        raise NoTableError(f"{where} has no time axis with a unit like 'hours since 2020-01-01'. Add one.")
    name, axis = max(axes, key=lambda found: (opened.sizes[found[1]], found[0] == "valid_time"))
    size_limits.check_shape(where, opened.sizes[axis], 1)
    dataset = opened.drop_vars({name, "time"} & set(opened.variables)).assign_coords(
        {axis: opened[name].values}
    )
    dataset = dataset.rename({axis: "time"}) if axis != "time" else dataset
    dataset.set_close(opened.close)

    short = [_short_name(str(key), array) for key, array in dataset.data_vars.items()]
    about = " ".join(map(str, [*dataset.attrs.values(), *dataset.data_vars, *short]))
    if "profile" in dataset or "bus" in dataset.dims:
        format, stamp = "atlite", None
    elif "module" in dataset.attrs and {"x", "y"} <= set(dataset.dims):
        format, stamp = "atlite cutout", "instant"
    elif re.search(r"MERRA|GEOS|\b([UV]50M|SWGDN)\b", about):
        format, stamp = "MERRA-2", "middle" if dataset["time"].dt.minute[0] == 30 else "instant"
    elif re.search(r"ecmf|grib_to_netcdf|\b([uv]100?|ssrd|10+m_u_component_of_wind)\b", about):
        format, stamp = "ERA5", "instant"
    else:
        format, stamp = "NetCDF", None

    arrays, meanings = {}, {}
    for key, array in dataset.data_vars.items():
        if "time" not in array.dims or array.dtype.kind not in "fiu" or re.search("bnds|bounds", str(key)):
            continue
        meaning = _meaning(str(key), array, format)
        if vertical := next(
            (dim for dim in _HEIGHT_AXES if dim in array.dims and dim in dataset.variables), None
        ):
            for level, height in enumerate(dataset[vertical].values.tolist()):
                arrays[f"{key} {height:g}m"] = array.isel({vertical: level})
                meanings[f"{key} {height:g}m"] = replace(meaning, height_m=height)
        else:
            arrays[str(key)], meanings[str(key)] = array, meaning
    if not arrays:
        raise NoTableError(f"{where} has no variable that changes with time.")
    meanings = _by_name_alone(meanings, arrays)

    def rank(key: str) -> tuple[bool, bool, int]:
        layered = any(_LAYER_AXES.fullmatch(str(dim)) and size > 1 for dim, size in arrays[key].sizes.items())
        return meanings[key].quantity not in (None, "other"), not layered, arrays[key].ndim

    main = max(arrays, key=rank)
    dims = [str(dim) for dim in arrays[main].dims if dim not in ("time", "expver")]
    for dim in dims:
        if _LAYER_AXES.fullmatch(dim) and dataset.sizes[dim] > 1:
            raise InputError(f"{where} has {dataset.sizes[dim]} values of {dim!r}. Select one and save that.")
    site_dims = tuple(
        dim for dim in dims if dataset.sizes[dim] > 1 or not re.fullmatch("year|bin|number|lev.*", dim)
    )
    arrays = {
        key: array.squeeze([dim for dim in dims if dim not in site_dims])
        for key, array in arrays.items()
        if set(array.dims) - {"time", "expver"} == set(dims)
    }
    zoned = re.search(r"(Z|UTC|[+-]\d\d:\d\d)$", opened[name].encoding["units"]) is not None
    in_utc = zoned or format in ("MERRA-2", "ERA5", "atlite cutout")
    return Grid(dataset, format, arrays, {key: meanings[key] for key in arrays}, site_dims, stamp, in_utc)


def _short_name(name: str, array: xr.DataArray) -> str:
    """The name under which ECMWF delivers a variable, if the file has it under a longer one."""
    short = _SHORT_NAMES.get(name) or array.attrs.get("short_name") or array.attrs.get("GRIB_cfVarName")
    return str(short) if short in _NAMED or re.fullmatch(r"[uv]10+", str(short)) else name


def _by_name_alone(meanings: dict[str, Meaning], arrays: dict[str, xr.DataArray]) -> dict[str, Meaning]:
    """A fraction may be a mask or ice cover, so beside a named variable it needs a name of its own."""

    def named(key: str) -> bool:
        texts = [key, *(str(arrays[key].attrs.get(label, "")) for label in ("standard_name", "long_name"))]
        vague = meanings[key].quantity in (None, "capacity-factor")
        return not vague or any(m.kind or m.quantity for m, _ in map(describe, texts))

    if len(meanings) == 1:
        return meanings
    evident = any(named(key) and meaning.quantity != "other" for key, meaning in meanings.items())
    return {
        key: replace(meaning, quantity="other") if evident and not named(key) else meaning
        for key, meaning in meanings.items()
    }


def _meaning(name: str, array: xr.DataArray, format: str) -> Meaning:
    unit, name = str(array.attrs.get("units", "")), _short_name(name, array)
    if name in _NAMED:
        return replace(_NAMED[name], unit=parse_unit(unit) or _NAMED[name].unit)
    meaning, rest = describe(name, unit)
    if format == "atlite cutout":
        if name in _CUTOUT:
            # From ERA5 it is the mean of the hour before; from a satellite, an instant.
            hourly = {"stamp": "end", "span_hours": 1} if array.attrs.get("module", "era5") == "era5" else {}
            return Meaning(_CUTOUT[name], meaning.unit, **hourly)  # type: ignore[arg-type]
        return meaning if re.fullmatch(r"wnd\d+m|temperature", name) else Meaning("other", meaning.unit)
    if format in ("MERRA-2", "ERA5"):
        if component := re.fullmatch(r"([uv])(\d+)", name):
            return Meaning(component[1], meaning.unit, float(component[2]))
        return meaning if not rest else Meaning("other", meaning.unit)
    if rest and (standard := array.attrs.get("standard_name") or array.attrs.get("long_name")):
        by_standard = describe(str(standard), unit)[0]
        if meaning.quantity == "other" and by_standard.quantity in (None, "capacity-factor"):
            return meaning
        return replace(by_standard, height_m=by_standard.height_m or meaning.height_m)
    return meaning


def grid_source(path: Path, where: str, options: ReadOptions, steps: slice = slice(None)) -> Source:
    """A gridded file, or some ``steps`` of its time axis, as a source whose sites are its cells or buses."""
    grid = open_grid(path, where)
    with grid._reading() as dataset:
        index = dataset.indexes["time"]
        try:
            times = pd.DatetimeIndex(index if isinstance(index, pd.DatetimeIndex) else index.astype(str))
        except ValueError:
            raise InputError(
                f"{where} uses a model calendar. Convert it to the standard one first."
            ) from None
        times = times.round("s").as_unit("us")
        zone = UTC if grid.in_utc else parse_zone(options.use("timezone")) if options.timezone else None
        times = to_utc(times, zone, lambda _: where) if zone else times
        if times.empty or times.hasnans or times.has_duplicates:
            raise InputError(f"{where}: its time axis is empty, or has a missing or repeated stamp. Mend it.")
        # A global grid may be opened, so that a site list can pick cells from it.
        size_limits.check_shape(
            where, 1, int(np.prod([dataset.sizes[dim] for dim in grid.site_dims], dtype=float)) // 400
        )
        if steps != slice(None):
            times = times[steps]
            grid = replace(grid, arrays={name: array.isel(time=steps) for name, array in grid.arrays.items()})
        coordinates = grid.coordinates()
        sites = _site_names(grid, coordinates, path.stem)
        if len(set(sites)) < len(sites):
            raise InputError(f"{where} has sites with the same name among {listed(sites)}. Rename them.")
        most = grid.per_site("p_nom_max") if "p_nom_max" in dataset else None
    variables = [
        Variable(name, grid.meanings[name], sites, partial(_load, grid, name, times, where))
        for name in grid.arrays
    ]
    return Source(
        where,
        grid.format,
        times.sort_values(),
        tuple(variables),
        stamp=grid.stamp or options.use("stamp"),
        coordinates=None if coordinates is None else coordinates.set_axis(pd.Index(sites, dtype=object)),
        limits_mw=None if most is None else pd.Series(most, list(sites), dtype=float),
        named_after_file=not grid.site_dims and coordinates is None,
    )


def _site_names(grid: Grid, coordinates: pd.DataFrame | None, title: str) -> tuple[str, ...]:
    dataset, dims = grid.dataset, grid.site_dims
    labels = [
        dim
        for dim in dims
        if dim in dataset.variables and not (LATITUDE.fullmatch(dim) or LONGITUDE.fullmatch(dim))
    ]
    if len(dims) == 1 and not labels:
        labels = [str(k) for k, v in dataset.variables.items() if v.dims == dims and v.dtype.kind in "OSU"][
            :1
        ]
    if coordinates is not None and (not labels or (len(dims) > 1 and grid.format != "atlite")):
        return _cell_names(coordinates.to_numpy().tobytes())
    axes = [dataset[name].values.tolist() for name in (labels if len(dims) == 1 and labels else dims)]
    texts = [
        [
            v.decode(errors="replace") if isinstance(v, bytes) else v if isinstance(v, str) else as_text(v)
            for v in a
        ]
        for a in axes
    ]
    return tuple(map(" ".join, pd.MultiIndex.from_product(texts))) if texts else (title,)


@lru_cache(maxsize=2)
def _cell_names(positions: bytes) -> tuple[str, ...]:
    """Thousands of daily files share one grid, and so one tuple of names."""
    return tuple(cell_name(*pair) for pair in np.frombuffer(positions).reshape(-1, 2).tolist())


def _load(grid: Grid, name: str, times: pd.DatetimeIndex, where: str, positions: np.ndarray) -> pd.DataFrame:
    array = grid.arrays[name].variable
    cells = array.size // len(times) // array.sizes.get("expver", 1)
    whole = np.array_equal(positions, np.arange(cells))
    dtype = np.float32 if array.dtype == np.float32 else float
    values = np.empty((len(times), len(positions)), dtype)
    rows = max(1, _BLOCK_VALUES // cells)
    try:
        with grid._reading(), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for start in range(0, len(times), rows):
                part = array.isel(time=slice(start, start + rows)).load()
                block = part.transpose(..., "time", *grid.site_dims).values
                if "expver" in array.dims:
                    # Each step is filled in one version only: final or preliminary.
                    block = np.fmax.reduce(block, axis=0)
                block = block.reshape(len(block), cells)
                values[start : start + rows] = block if whole else block[:, positions]
    except (OSError, RuntimeError) as error:
        raise InputError(f"{where}: {name!r} cannot be read ({error}). Download the file again.") from None
    if (
        np.fmin.reduce(values, axis=None, initial=0) <= -99
        or np.fmax.reduce(values, axis=None, initial=0) >= 999
    ):
        for column in values.T if values.shape[1] == 1 else [values.reshape(-1)]:
            column[:] = without_fills(column)[0]
    frame = pd.DataFrame(values, times, copy=False)
    frame = frame if times.is_monotonic_increasing else frame.sort_index()
    return _hour_by_hour(frame) if _short_name(name, grid.arrays[name]) in ("ssrd", "fdir") else frame


def _hour_by_hour(sums: pd.DataFrame) -> pd.DataFrame:
    """ERA5-Land sums radiation from midnight, and ERA5 over one hour: only the former never falls by day."""
    if len(sums) < 24 or usual_step(sums.index) != HOUR:
        return sums
    rises = sums.iloc[:96, :50].diff()[sums.index[:96].hour != 1]
    if not rises.min(axis=None) > -1e-3 * sums.iloc[:96, :50].max(axis=None):
        return sums
    hourly = (sums - sums.shift(freq="h").reindex(sums.index)).clip(lower=0)
    hourly.loc[sums.index.hour == 1] = sums
    return hourly

"""Standard normal series that are correlated between sites and persistent in time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import blas
from threadpoolctl import threadpool_limits

from windfolio.errors import InputError
from windfolio.simulate.array_cache import cached_array, key_of
from windfolio.simulate.correlation import DistanceDecay, correlation_factor
from windfolio.simulate.persistence import Arma

# Raise it with any change that alters the numbers which a description yields.
GENERATOR_VERSION = 1
BLOCK_HOURS = 1024
#: :meth:`Arma.fit` to the mean autocorrelation, at 1 to 72 hours, of the bundled European winds at 100 m.
EUROPEAN_PERSISTENCE = Arma(ar=(0.829, 0.119), ma=(-0.526,))


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldModel:
    """The sites, hours, correlation and persistence of simulated weather.

    Parameters
    ----------
    sites : GeoDataFrame or list
        Points. With a correlation matrix, a list of names will do.
    correlation : DistanceDecay, DataFrame or ndarray
        A :class:`DistanceDecay`, or a matrix. A DataFrame is matched to the sites by name.
    persistence : Arma
        The hour-to-hour memory. The default is fitted to the bundled European sites.
    start : str or Timestamp
        The first stamp, in UTC unless it names a zone.
    hours : int
        The length in hours. A shorter run is the beginning of a longer one.
    seed : int
        The same seed gives the same random numbers, so give independent fields different seeds.
    max_repair : float
        The most that any correlation may be moved to make an indefinite matrix valid.
    """

    sites: pd.DataFrame
    correlation: DistanceDecay | pd.DataFrame | np.ndarray
    persistence: Arma = EUROPEAN_PERSISTENCE
    start: str | pd.Timestamp = "2001-01-01"
    hours: int = 8760
    seed: int = 0
    max_repair: float = 0.02

    def __post_init__(self) -> None:
        sites = self.sites.copy() if isinstance(self.sites, pd.DataFrame) else pd.DataFrame(index=self.sites)
        object.__setattr__(self, "sites", sites)
        if sites.index.empty or not sites.index.is_unique:
            raise InputError("Simulated weather needs at least one site, and a different name for each.")
        for name, least in [("hours", 1), ("seed", 0)]:
            value = getattr(self, name)
            if not isinstance(value, int | np.integer) or value < least:
                raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
        if not isinstance(self.correlation, DistanceDecay):
            object.__setattr__(self, "correlation", self._checked_matrix())
        elif not hasattr(sites, "geometry"):
            raise InputError("Correlation by distance needs positions. Give the sites as a GeoDataFrame.")

    def _checked_matrix(self) -> pd.DataFrame:
        names, given = self.sites.index, self.correlation
        if isinstance(given, pd.DataFrame):
            absent = names[~(names.isin(given.index) & names.isin(given.columns))]
            if len(absent):
                raise InputError(f"The correlation matrix needs a row and a column for site {absent[0]!r}.")
            given = given.loc[names, names]
        matrix = np.array(given, dtype=float)
        if matrix.shape != (len(names), len(names)):
            raise InputError(f"{len(names)} sites need a square matrix of that size, not {matrix.shape}.")
        valid = (np.abs(matrix) <= 1 + 1e-6) & np.isclose(matrix, matrix.T, atol=1e-6)
        np.fill_diagonal(valid, np.isclose(matrix.diagonal(), 1, atol=1e-6))
        if not valid.all():
            row, column = np.argwhere(~valid)[0]
            raise InputError(
                f"The correlation of {names[row]!r} with {names[column]!r} is {matrix[row, column]}. "
                "The matrix must be symmetric, within [-1, 1], and 1 on its diagonal."
            )
        return pd.DataFrame(matrix, names, names)

    @property
    def time(self) -> pd.DatetimeIndex:
        """The hourly UTC stamps."""
        return pd.date_range(pd.to_datetime(self.start, utc=True), periods=self.hours, freq="h", name="time")

    def correlation_matrix(self) -> np.ndarray:
        """The stated correlation between every two sites.

        Returns
        -------
        ndarray
            Site by site, with 1 on the diagonal.
        """
        if not isinstance(self.correlation, DistanceDecay):
            return np.array(self.correlation)
        from windfolio.geo.geography import distances_km

        matrix = self.correlation(distances_km(self.sites))
        np.fill_diagonal(matrix, 1)
        return matrix

    def key(self) -> str:
        """A name that changes with anything that changes the values.

        Returns
        -------
        str
            A hash, under which the cache keeps the weather.
        """
        if isinstance(self.correlation, DistanceDecay):
            points = self.sites.geometry
            space: tuple = (self.correlation, points.get_coordinates().to_numpy(), str(points.crs))
        else:
            space = (np.asarray(self.correlation),)
        settings = (
            self.persistence,
            self.time[0].isoformat(),
            int(self.hours),
            int(self.seed),
            self.max_repair,
        )
        # NumPy does not promise the same random stream in every version.
        return key_of(GENERATOR_VERSION, np.__version__, *space, *settings)


def normal_blocks(model: FieldModel, correlation: np.ndarray) -> Iterator[np.ndarray]:
    """The model's normal field with the given correlation, as successive float32 blocks of hours by sites."""
    from scipy.signal import lfilter

    # Threaded factorisations stall for many seconds when another program holds a core.
    with threadpool_limits(1):
        factor = correlation_factor(correlation, model.sites.index, model.max_repair).astype(
            "float32", order="F"
        )
    # Subnormal floats slow the product many times over.
    factor[np.abs(factor) < 1e-12] = 0
    rng = np.random.default_rng(model.seed)
    b, a, state_covariance = model.persistence.unit_filter()
    # Starting in the stationary state needs no warm-up, however long the memory.
    values, vectors = np.linalg.eigh(state_covariance)
    state = (vectors * np.sqrt(values.clip(0))) @ vectors.T @ rng.standard_normal((len(values), len(factor)))
    for first in range(0, model.hours, BLOCK_HOURS):
        noise = rng.standard_normal((min(BLOCK_HOURS, model.hours - first), len(factor)), dtype=np.float32)
        persistent, state = lfilter(b, a, noise, axis=0, zi=state)
        # The triangular product takes half the work of a full one.
        yield blas.strmm(1.0, factor, persistent.astype(np.float32).T, lower=True, overwrite_b=True).T


def assemble(model: FieldModel, blocks: Callable[[], Iterator[np.ndarray]], key: str | None) -> pd.DataFrame:
    """Join blocks of hours into one labelled table, through the cache if there is a ``key``."""
    shape = (int(model.hours), len(model.sites))

    def build() -> np.ndarray:
        values, first = np.empty(shape, np.float32), 0
        for block in blocks():
            values[first : first + len(block)] = block
            first += len(block)
        return values

    values = build() if key is None else cached_array(key, shape, build)
    frame = pd.DataFrame(values, model.time, model.sites.index.rename("site"), copy=False)
    frame.attrs["data"] = "simulated"
    return frame


def simulate_field(model: FieldModel, cache: bool = True) -> pd.DataFrame:
    """Simulated standard normals with the model's correlation and persistence: float32, time by site."""
    key = key_of("field", model.key()) if cache else None
    return assemble(model, lambda: normal_blocks(model, model.correlation_matrix()), key)

r"""Simulated hourly wind: seeded, made in blocks of hours, and cached.

The speed at site :math:`i` is :math:`v_{it} = s_{it}\, F_i^{-1}(\Phi(z_{it}))`. Here :math:`z` is a normal
field, correlated between sites and persistent in time; :math:`F_i` is the site's Weibull distribution; and
:math:`s` is the product of a daily and a seasonal cycle, which averages 1 over a year.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special
from scipy.linalg import blas

from windfolio.errors import InputError
from windfolio.simulate.array_cache import key_of
from windfolio.simulate.correlation import DistanceDecay, latent_correlation
from windfolio.simulate.persistence import Arma
from windfolio.simulate.random_field import (
    EUROPEAN_PERSISTENCE,
    FieldModel,
    assemble,
    normal_blocks,
    simulate_field,
)

__all__ = [
    "EUROPEAN_PERSISTENCE",
    "Arma",
    "Cycle",
    "DistanceDecay",
    "FieldModel",
    "WindModel",
    "simulate_field",
    "simulate_wind",
    "wind_blocks",
]

#: One number for all sites, a Series by site name, or an array in the sites' order.
PerSite: TypeAlias = float | pd.Series | np.ndarray
# The transform is read from a table: 8 standard deviations either way, in steps of 1/4096.
_Z_LIMIT, _Z_STEPS = 8, 4096


@dataclass(frozen=True, eq=False)
class Cycle:
    """A cosine that multiplies the wind speed, and a second one of half the period.

    Parameters
    ----------
    amplitude
        The swing either way as a share of the mean, from 0 to 1.
    peak
        For a daily cycle, the UTC hour of the maximum: 14:00 solar time is ``14 - lon / 15``. For a seasonal
        cycle, its day of the year.
    second_amplitude, second_peak
        The same for the second harmonic, which peaks twice in each period. It is added to the first, so the
        two amplitudes may sum to 1 at most.
    """

    amplitude: PerSite = 0.0
    peak: PerSite = 0.0
    second_amplitude: PerSite = 0.0
    second_peak: PerSite = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class WindModel(FieldModel):
    """A description of simulated wind: a :class:`FieldModel` with Weibull speeds and cycles.

    ``correlation`` is that of the speeds, not of the normals behind them. It and ``shape`` describe the
    weather around the cycles; :meth:`expected_correlation` includes the cycles. The mean holds either way,
    as an expectation over whole years. Each value below is one number or one per site.

    Parameters
    ----------
    mean, scale
        The mean speed or the Weibull scale, in m/s. Give one of them.
    shape
        The Weibull shape. The default of 2 is the Rayleigh distribution.
    daily, seasonal
        The two cycles. By default there are none.
    """

    mean: PerSite | None = None
    scale: PerSite | None = None
    shape: PerSite = 2.0
    daily: Cycle = field(default_factory=Cycle)
    seasonal: Cycle = field(default_factory=Cycle)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.mean is None) == (self.scale is None):
            raise InputError("Give either the mean wind speed or the Weibull scale, and not both.")
        for name, low, high in [("scale" if self.mean is None else "mean", 0, 100), ("shape", 0.8, 20)]:
            object.__setattr__(self, name, self._per_site(getattr(self, name), name, low, high))
        for name, period in [("daily", 24), ("seasonal", 366)]:
            cycle = getattr(self, name)
            amplitude = self._per_site(cycle.amplitude, f"{name} amplitude", 0, 1)
            peak = self._per_site(cycle.peak, f"{name} peak", -2 * period, 2 * period)
            second = self._per_site(cycle.second_amplitude, f"{name} second amplitude", 0, 1)
            second_peak = self._per_site(cycle.second_peak, f"{name} second peak", -2 * period, 2 * period)
            self._per_site(amplitude + second, f"sum of the {name} amplitudes", 0, 1)
            object.__setattr__(self, name, Cycle(amplitude, peak, second, second_peak))

    def _per_site(self, given: Any, what: str, low: float, high: float) -> pd.Series:
        names = self.sites.index
        values = np.array(given.reindex(names) if isinstance(given, pd.Series) else given, dtype=float)
        if values.shape not in [(), (len(names),)]:
            raise InputError(
                f"The {what} has {values.size} values for {len(names)} sites. Give one or one each."
            )
        series = pd.Series(values if values.ndim else float(values), names)
        wrong = series[~series.between(low, high)]
        if len(wrong):
            found = "missing" if np.isnan(wrong.iloc[0]) else wrong.iloc[0]
            raise InputError(
                f"The {what} of site {wrong.index[0]!r} is {found}. Give a number from {low} to {high}."
            )
        return series

    @property
    def weibull_scale(self) -> pd.Series:
        """Each site's Weibull scale in m/s, whether it or the mean was given."""
        return self.scale if self.mean is None else self.mean / special.gamma(1 + 1 / self.shape)

    def _harmonics(self) -> list[np.ndarray]:
        """For the daily and the seasonal cycle, the factors of 1 and of each cosine and sine, by site."""
        result = []
        for cycle, period, first in [(self.daily, 24, 0), (self.seasonal, 365.25, 1)]:
            wave = np.asarray(cycle.amplitude * np.exp(2j * np.pi * (cycle.peak - first) / period))
            rows = [np.ones(len(wave)), wave.real, wave.imag]
            if np.any(cycle.second_amplitude):
                turn = 2 * (cycle.second_peak - first) / period
                wave = np.asarray(cycle.second_amplitude * np.exp(2j * np.pi * turn))
                rows += [wave.real, wave.imag]
            result.append(np.array(rows))
        return result

    def expected_correlation(self) -> pd.DataFrame:
        """The correlation of speeds over many whole years, cycles included.

        Returns
        -------
        DataFrame
            Site by site, from the model's parameters and without simulating.
        """
        shape = np.asarray(self.shape, float)
        spread = np.sqrt(special.gamma(1 + 2 / shape) / special.gamma(1 + 1 / shape) ** 2 - 1)
        moment = 1 + self.correlation_matrix() * np.outer(spread, spread)
        for harmonics in self._harmonics():
            moment *= 1 + harmonics[1:].T @ harmonics[1:] / 2
        deviation = np.sqrt(moment.diagonal() - 1)
        return pd.DataFrame((moment - 1) / np.outer(deviation, deviation), self.sites.index, self.sites.index)

    def key(self) -> str:
        """A name that changes with anything that changes the values.

        Returns
        -------
        str
            A hash, under which the cache keeps the speeds.
        """
        return key_of(
            super().key(), np.asarray(self.weibull_scale), np.asarray(self.shape), *self._harmonics()
        )


def _clock(turn: np.ndarray, harmonics: int) -> np.ndarray:
    """A column of ones, then the cosine and the sine of each harmonic, for phases from 0 to 1."""
    waves = [wave(2 * np.pi * k * turn) for k in range(1, harmonics + 1) for wave in (np.cos, np.sin)]
    return np.column_stack([np.ones(len(turn)), *waves]).astype("float32")


def _speed_blocks(model: WindModel) -> Iterator[np.ndarray]:
    shape, time = np.asarray(model.shape, float), model.time
    z = np.linspace(-_Z_LIMIT, _Z_LIMIT, 2 * _Z_LIMIT * _Z_STEPS + 1)
    log_exponential = np.log(-special.log_ndtr(-z)).astype(np.float32)
    day = np.asarray(time.hour + time.minute / 60) / 24
    year = np.asarray((time.day_of_year - 1 + day) / (365 + time.is_leap_year))
    daily, seasonal = model._harmonics()
    clocks = [_clock(day, len(daily) // 2), _clock(year, len(seasonal) // 2)]
    cycles = [daily.astype("float32"), (seasonal * np.asarray(model.weibull_scale)).astype("float32")]
    exponent, first = (1 / shape).astype("float32"), 0
    for block in normal_blocks(model, latent_correlation(model.correlation_matrix(), shape)):
        block *= _Z_STEPS
        block += _Z_LIMIT * _Z_STEPS + 0.5
        speed = log_exponential.take(block.astype(np.intp), mode="clip")
        speed *= exponent
        np.exp(speed, out=speed)
        for clock, cycle in zip(clocks, cycles, strict=True):
            # SciPy's BLAS, as for the field: NumPy has its own, and their threads would compete.
            speed *= blas.sgemm(1.0, cycle.T, clock[first : first + len(block)].T).T
        first += len(block)
        # Rounding can leave a full-amplitude cycle a hair below zero.
        yield np.abs(speed, out=speed)


def wind_blocks(model: WindModel) -> Iterator[pd.DataFrame]:
    """The speeds of :func:`simulate_wind` in successive blocks of hours, for runs too large for memory."""
    time, first = model.time, 0
    for block in _speed_blocks(model):
        yield pd.DataFrame(
            block, time[first : first + len(block)], model.sites.index.rename("site"), copy=False
        )
        first += len(block)


def simulate_wind(model: WindModel, cache: bool = True) -> pd.DataFrame:
    """Simulate hourly wind. The same model always gives the same speeds.

    Parameters
    ----------
    model : WindModel
        The sites, hours, statistics and seed.
    cache : bool
        Keep the result in the ``weather`` folder of the user's cache, or of ``WINDFOLIO_CACHE``, and reuse
        it.

    Returns
    -------
    DataFrame
        Speeds in m/s as float32, UTC time by site.
    """
    return assemble(model, lambda: _speed_blocks(model), key_of("wind", model.key()) if cache else None)

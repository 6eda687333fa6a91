"""A turbine's power curve."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from windfolio.errors import InputError
from windfolio.power.labelled import elementwise
from windfolio.power.wind import density_corrected

# Temporaries of this many values stay in the processor's cache.
_BLOCK = 32_768
# No turbine in windpowerlib's library shuts down below this speed; a table that ends sooner was cut short.
_LOWEST_CUT_OUT = 20.0
_USUAL_CUT_OUT = 25.0


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Capacity factor against hub-height speed, straight between its points and zero outside them.

    Call it on speeds in m/s (a number, array, Series, DataFrame or DataArray) to get capacity factors of
    the same type and precision. The cut-out speed itself still gives power; NaN stays NaN.

    Attributes
    ----------
    name
        What tables and figures call the turbine.
    rated_mw
        Nameplate capacity in MW.
    speeds
        Increasing speeds in m/s. The last is the cut-out.
    capacity_factors
        Output per unit of ``rated_mw`` at each speed, in [0, 1].
    table_ends
        The last speed of the maker's table in m/s, if that ends too soon and was held level to the cut-out.
    """

    name: str
    rated_mw: float
    speeds: np.ndarray = field(repr=False)
    capacity_factors: np.ndarray = field(repr=False)
    table_ends: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for attribute in ("speeds", "capacity_factors"):
            values = np.array(getattr(self, attribute), dtype=float)
            values.flags.writeable = False
            object.__setattr__(self, attribute, values)
        speeds, factors = self.speeds, self.capacity_factors
        if speeds.ndim != 1 or speeds.shape != factors.shape or len(speeds) < 2:
            raise InputError(f"Power curve {self.name!r} needs two or more speeds, and one output for each.")
        if not (speeds[0] >= 0 and np.all(np.diff(speeds) > 0) and np.isfinite(speeds[-1])):
            raise InputError(f"Power curve {self.name!r}: speeds must increase, from 0 m/s or more.")
        if not (np.all((factors >= 0) & (factors <= 1)) and factors.any()):
            raise InputError(f"Power curve {self.name!r}: capacity factors must lie in [0, 1], not all at 0.")
        if not 0 < self.rated_mw < np.inf:
            raise InputError(f"Power curve {self.name!r}: the rating must be above 0 MW.")

    @classmethod
    def linear(
        cls, rated_mw: float, cut_in: float, rated_speed: float, cut_out: float, name: str | None = None
    ) -> Self:
        """A curve with a straight ramp, as in Zhang (2011).

        Parameters
        ----------
        rated_mw : float
            Nameplate capacity in MW.
        cut_in, rated_speed, cut_out : float
            The speeds in m/s at which output begins, reaches the rating, and ends.
        name : str, optional
            What tables and figures call the turbine; by default its shape and rating.

        Returns
        -------
        PowerCurve
            Straight from ``cut_in`` to ``rated_speed``, then flat to ``cut_out``.
        """
        _check_order(cut_in, rated_speed, cut_out)
        speeds = np.array([cut_in, rated_speed, cut_out])
        return cls(name or f"linear-{rated_mw:g}MW", rated_mw, speeds, np.array([0, 1, 1]))

    @classmethod
    def from_specification(
        cls, rated_mw: float, cut_in: float, rated_speed: float, cut_out: float, name: str | None = None
    ) -> Self:
        """A curve with a cubic ramp, :math:`(v^3 - v_{in}^3) / (v_r^3 - v_{in}^3)`, from a data sheet.

        Real curves round off below the rated speed, so this understates output on the upper ramp.

        Parameters
        ----------
        rated_mw : float
            Nameplate capacity in MW.
        cut_in, rated_speed, cut_out : float
            The speeds in m/s at which output begins, reaches the rating, and ends.
        name : str, optional
            What tables and figures call the turbine; by default its shape and rating.

        Returns
        -------
        PowerCurve
            With a point every 0.1 m/s on the ramp, and flat from there to ``cut_out``.
        """
        _check_order(cut_in, rated_speed, cut_out)
        tenths = np.arange(np.ceil(cut_in * 10), rated_speed * 10) / 10
        ramp = np.unique(np.round([cut_in, *tenths, rated_speed], 9))
        factors = (ramp**3 - ramp[0] ** 3) / (ramp[-1] ** 3 - ramp[0] ** 3)
        name = name or f"cubic-{rated_mw:g}MW"
        return cls(name, rated_mw, np.append(ramp, cut_out), np.append(np.clip(factors, 0, 1), 1))

    @classmethod
    def from_table(
        cls, name: str, speeds: ArrayLike, power_mw: ArrayLike, rated_mw: float | None = None
    ) -> Self:
        """A curve from a maker's table.

        Parameters
        ----------
        name : str
            What tables and figures call the turbine.
        speeds : array-like
            In m/s. A speed listed twice is a step.
        power_mw : array-like
            The output at each speed in MW. A last fall to zero within 1 m/s is the cut-out; a slower one is
            kept as storm control.
        rated_mw : float, optional
            Nameplate capacity in MW; by default the peak. Output above it is capped.

        Returns
        -------
        PowerCurve
            Straight between the table's points.
        """
        order = np.argsort(np.asarray(speeds, dtype=float), kind="stable")
        v, power = np.asarray(speeds, dtype=float)[order], np.asarray(power_mw, dtype=float)[order]
        if not (np.isfinite(power).all() and (power > 0).any()):
            raise InputError(f"Power curve {name!r} needs a number for each speed, and some output above 0.")
        last = np.flatnonzero(power > 0)[-1]
        if last + 1 < len(v) and v[last + 1] - v[last] > 1:
            last += 1
        v, power = v[: last + 1], power[: last + 1]
        for step in np.flatnonzero(np.diff(v) == 0)[::-1]:
            v[step] = v[step + 1] - 1e-5
        rated_mw = float(power.max()) if rated_mw is None else rated_mw
        return cls(name, rated_mw, np.maximum(v, 0), np.clip(power / rated_mw, 0, 1))

    @property
    def cut_in(self) -> float:
        """The speed in m/s from which there is output."""
        return float(self.speeds[max(np.flatnonzero(self.capacity_factors)[0] - 1, 0)])

    @property
    def cut_out(self) -> float:
        """The speed in m/s above which there is no output."""
        return float(self.speeds[-1])

    def __call__(self, speed: Any, density: Any = None) -> Any:
        """The output at some wind speeds.

        Parameters
        ----------
        speed : array-like
            At hub height, in m/s.
        density : array-like, optional
            Of the air, in kg/m3; by default the standard 1.225. It does not move the cut-out.

        Returns
        -------
        array-like
            Capacity factors, with the type and labels of ``speed``.
        """
        if density is None:
            return elementwise(self._in_blocks, speed)
        return elementwise(self._in_air, speed, density)

    def _in_air(self, speed: np.ndarray, density: np.ndarray) -> np.ndarray:
        # Density scales the power in the wind, but the turbine shuts down on the true speed.
        equivalent = np.minimum(density_corrected(speed, density), self.cut_out)
        return self._in_blocks(np.asarray(equivalent)) * (speed <= self.cut_out)

    def _in_blocks(self, speed: np.ndarray) -> np.ndarray:
        with np.nditer(
            [speed, None], flags=["external_loop", "buffered", "zerosize_ok"], buffersize=_BLOCK
        ) as blocks:
            for block, out in blocks:
                out[...] = self._interpolate(block)
            return blocks.operands[1]

    def _interpolate(self, speed: np.ndarray) -> np.ndarray:
        if self._lattice is None:
            return np.interp(speed, self.speeds, self.capacity_factors, left=0, right=0)
        per_unit, level, rise = self._lattice
        position = np.clip(speed * per_unit, 0, len(level) - 1)
        whole = np.floor(position)
        with np.errstate(invalid="ignore"):
            cell = whole.astype(np.intp)
        position -= whole
        position *= rise.astype(speed.dtype).take(cell, mode="clip")
        position += level.astype(speed.dtype).take(cell, mode="clip")
        position *= (speed >= float(self.speeds[0])) & (speed <= self.cut_out)
        return np.clip(position, 0, 1, out=position)

    @cached_property
    def _lattice(self) -> tuple[int, np.ndarray, np.ndarray] | None:
        """The curve on evenly spaced speeds that hold all its points, so that a look-up needs no search."""
        for per_unit in (2, 20):
            steps = self.speeds * per_unit
            if np.allclose(steps, np.round(steps), rtol=0, atol=1e-9) and steps[-1] < 2_000:
                level = np.interp(np.arange(round(steps[-1]) + 1), np.round(steps), self.capacity_factors)
                return per_unit, level, np.diff(level, append=level[-1])
        return None


def to_its_cut_out(
    name: str, speeds: np.ndarray, power_mw: np.ndarray, rated_mw: float | None = None
) -> PowerCurve:
    """A curve from a table. One that stops below 20 m/s without falling to 0 is held level to 25 m/s."""
    curve = PowerCurve.from_table(name, speeds, power_mw, rated_mw)
    if speeds.max() >= _LOWEST_CUT_OUT or (power_mw[speeds == speeds.max()] <= 0).any():
        return curve
    factors = np.append(curve.capacity_factors, curve.capacity_factors[-1])
    return PowerCurve(name, curve.rated_mw, np.append(curve.speeds, _USUAL_CUT_OUT), factors, curve.cut_out)


def _check_order(cut_in: float, rated_speed: float, cut_out: float) -> None:
    if not 0 <= cut_in < rated_speed < cut_out:
        raise InputError(
            f"Cut-in, rated and cut-out speeds must increase; got {cut_in:g}, {rated_speed:g}, {cut_out:g}."
        )

"""One variable of NASA POWER's archive at some sites: which chunks hold it, and its checked values."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windfolio.data.zarr_mirror import Mirror
from windfolio.errors import InputError

METEOROLOGY = "merra2/temporal/power_merra2_hourly_temporal_utc.zarr"
RADIATION = "syn1deg/temporal/power_syn1deg_hourly_temporal_utc.zarr"
GAP = np.iinfo(np.int16).min
_MOST_MISSING = 0.02


@dataclass(frozen=True)
class Quantity:
    """How a variable is found and stored. ``spellings`` maps the archive's possible units to a factor."""

    store: str
    title: str
    unit: str
    spellings: dict[str, float]
    plausible: tuple[float, float]
    step: float


_SPEED = {"m/s": 1.0, "ms-1": 1.0}
_CELSIUS = dict.fromkeys(("c", "degc", "°c", "celsius", "degreescelsius", "degreecelsius"), 1.0)
_LIGHT = dict.fromkeys(("w/m2", "wm-2", "wh/m2", "whm-2"), 1.0)
QUANTITIES = {
    "WS50M": Quantity(METEOROLOGY, "Wind speed at 50 m", "m s-1", _SPEED, (0, 90), 0.01),
    "WS10M": Quantity(METEOROLOGY, "Wind speed at 10 m", "m s-1", _SPEED, (0, 90), 0.01),
    "T2M": Quantity(METEOROLOGY, "Air temperature at 2 m", "degC", _CELSIUS, (-95, 65), 0.01),
    "PS": Quantity(
        METEOROLOGY, "Surface pressure", "hPa", {"hpa": 1, "kpa": 10, "pa": 0.01}, (300, 1150), 0.1
    ),
    "ALLSKY_SFC_SW_DWN": Quantity(RADIATION, "Global horizontal irradiance", "W m-2", _LIGHT, (0, 1600), 0.1),
}


def hours_of(year: int) -> pd.DatetimeIndex:
    """The start of each hour of a year, in UTC."""
    return pd.date_range(str(year), str(year + 1), freq="h", inclusive="left")


@dataclass(frozen=True, eq=False)
class Cells:
    """A variable in the grid cell nearest to each of ``sites``, which has ``lat`` and ``lon``."""

    mirror: Mirror
    name: str
    sites: pd.DataFrame

    @cached_property
    def factor(self) -> float:
        """From the archive's unit to ours."""
        stated = str(self.mirror.dataset[self.name].attrs.get("units", ""))
        spelling = "".join(sign for sign in stated.lower() if sign not in " ^*_")
        if spelling not in QUANTITIES[self.name].spellings:
            raise InputError(
                f"{self.mirror.url} gives {self.name} in {stated!r}, where {QUANTITIES[self.name].unit} was "
                "expected. The archive may have changed; look for a newer windfolio."
            )
        return QUANTITIES[self.name].spellings[spelling]

    @cached_property
    def _blocks(self) -> dict[tuple[int, int], pd.DataFrame]:
        """By a chunk's place on the map: its sites' positions in ``sites``, and their rows and columns."""
        found = {}
        for axis in ("lat", "lon"):
            grid = self.mirror.dataset[axis].to_numpy().astype(float)
            apart = np.abs((grid - self.sites[axis].to_numpy()[:, None] + 180) % 360 - 180)
            found[axis] = apart.argmin(axis=1)
            if (outside := apart.min(axis=1) > np.abs(np.diff(grid)).max()).any():
                raise InputError(f"{self.mirror.url} does not cover the site {self.sites.index[outside][0]}.")
        cells, (_, rows, columns) = pd.DataFrame(found), self.mirror.chunks(self.name)
        blocks = cells.groupby([cells["lat"] // rows, cells["lon"] // columns])
        return {(int(row), int(column)): block for (row, column), block in blocks}

    def _steps(self, year: int) -> np.ndarray:
        times = self.mirror.dataset.indexes["time"].round("s")
        steps = times.get_indexer(hours_of(year))
        if (steps < 0).any():
            raise InputError(
                f"The archive's {self.name} runs from {times[0]:%d %B %Y} to {times[-1]:%d %B %Y} at most, "
                f"and does not cover {year}. Change --years."
            )
        return steps

    def chunks(self, year: int) -> Iterator[tuple[int, int, int]]:
        """The positions of the chunks that a year needs."""
        spans = np.unique(self._steps(year) // self.mirror.chunks(self.name)[0])
        return ((int(span), *place) for span in spans for place in self._blocks)

    def packed(self, year: int) -> np.ndarray:
        """A year's values, hour by site, in whole steps of the quantity. Anything implausible is a ``GAP``."""
        steps, quantity = self._steps(year), QUANTITIES[self.name]
        packed = np.empty((len(steps), len(self.sites)), np.int16)
        for place, block in self._blocks.items():
            first, last = block.min(), block.max() + 1
            box = {axis: slice(first[axis], last[axis]) for axis in ("lat", "lon")}
            cube = self.mirror.dataset[self.name].isel(time=slice(steps[0], steps[-1] + 1), **box).to_numpy()
            values = (
                self.factor
                * cube[steps - steps[0]][:, block["lat"] - first["lat"], block["lon"] - first["lon"]]
            )
            sound = (values >= quantity.plausible[0]) & (values <= quantity.plausible[1])
            # Hours not yet filled in may decode as a constant. Only the polar night is dark all day.
            unchanging = np.ptp(values.reshape(-1, 24, len(block)), axis=1) == 0
            polar = (quantity.store == RADIATION) & (
                self.sites["lat"].iloc[block.index].abs() > 60
            ).to_numpy()
            sound &= ~np.repeat(unchanging & ~polar, 24, axis=0)
            if (missing := 1 - sound.mean(axis=0)).max() > _MOST_MISSING:
                # The latest chunk is filled in later, so a next try must fetch it again.
                self.mirror.path(self.name, (max(self.chunks(year))[0], *place)).unlink()
                raise InputError(
                    f"The archive lacks {missing.max():.0%} of {self.name} for {year} at "
                    f"{self.sites.index[block.index[missing.argmax()]]}. Choose earlier years, or try again later."
                )
            packed[:, block.index] = np.where(sound, np.rint(values / quantity.step), GAP)
        return packed

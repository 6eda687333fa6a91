"""Load and output on the same time steps."""

from typing import Any

import numpy as np

from windfolio._moved import moved_from
from windfolio.errors import InputError
from windfolio.portfolio.samples import is_stamped, step_hours


def paired(load: Any, output: Any) -> tuple[np.ndarray, np.ndarray]:
    """Load and output as arrays, over the steps at which neither has a gap.

    Two stamped series are paired by time, anything else by position. ``output`` may be one number, or have
    a column for each of several series.
    """
    if is_stamped(load) and is_stamped(output):
        if (load.index.tz is None) != (output.index.tz is None):
            raise InputError("Only one of the load and the output has a time zone. Give both in UTC.")
        if load.index.has_duplicates or output.index.has_duplicates:
            raise InputError("The load or the output repeats a time stamp. Give each step once, in UTC.")
        if step_hours(load) != step_hours(output):
            raise InputError(
                f"The load has steps of {step_hours(load):g} h and the output of {step_hours(output):g} h. "
                "Resample both to the longer step."
            )
        load, output = load.align(output, join="inner", axis=0)
    demand, supply = np.asarray(load, dtype=float), np.asarray(output)
    if demand.ndim != 1:
        raise InputError(f"The load must be one series, not of shape {demand.shape}. Sum its columns first.")
    if supply.ndim == 0:
        supply = np.full(demand.shape, supply)
    if len(supply) != len(demand):
        raise InputError(
            f"The load has {len(demand):,} steps and the output {len(supply):,}. Give both time stamps, or "
            "the same length."
        )
    whole = np.isfinite(demand) & np.isfinite(supply).all(axis=tuple(range(1, supply.ndim)))
    if not whole.any():
        raise InputError(
            "There is no time step with both a load and an output. Use the same period for both, since the "
            "credit depends on the output in the hours of highest load."
        )
    return (demand, supply) if whole.all() else (demand[whole], supply[whole])


__getattr__ = moved_from(__name__)

"""Apply a function of numpy arrays to pandas and xarray objects, keeping their labels and precision."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from windfolio.errors import InputError


def floats(values: Any) -> np.ndarray:
    """``values`` as an array of floats: float32 stays float32, and a masked value becomes NaN."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, floats(values.data))
    if isinstance(values, pd.Series | pd.DataFrame) and values.to_numpy().dtype == object:
        return values.to_numpy(dtype=float, na_value=np.nan)
    array = np.asarray(values)
    return array if array.dtype == np.float32 else array.astype(float, copy=False)


def elementwise(function: Callable[..., np.ndarray], first: Any, *others: Any) -> Any:
    """Call ``function`` on plain arrays, and return the type, labels and precision of ``first``.

    Beside a DataFrame, a Series may be indexed by its sites or by its times. A DataArray backed by
    dask stays lazy.
    """
    if type(first).__module__.startswith("xarray"):
        import xarray as xr

        return xr.apply_ufunc(
            lambda *arrays: elementwise(function, *arrays),
            first,
            *others,
            dask="parallelized",
            output_dtypes=[np.float32 if first.dtype == np.float32 else float],
            keep_attrs=False,
        )
    values = floats(first)
    result = function(values, *(_beside(first, other).astype(values.dtype, copy=False) for other in others))
    result = np.asarray(result, dtype=values.dtype)
    if isinstance(first, pd.DataFrame):
        return pd.DataFrame(result, index=first.index, columns=first.columns, copy=False)
    if isinstance(first, pd.Series):
        return pd.Series(result, index=first.index, name=first.name, copy=False)
    return result[()]


def _beside(first: Any, other: Any) -> np.ndarray:
    """``other`` as an array that broadcasts against ``first``, matched by label where both have labels."""
    labelled = pd.Series | pd.DataFrame
    if not (isinstance(first, labelled) and isinstance(other, labelled)):
        return floats(other)
    if isinstance(first, pd.DataFrame) and isinstance(other, pd.Series):
        if other.index.equals(first.index):
            return floats(other)[:, None]
        if first.columns.isin(other.index).all():
            return floats(other[first.columns])
    elif first.ndim == other.ndim and all(
        mine.equals(theirs) or mine.isin(theirs).all()
        for mine, theirs in zip(first.axes, other.axes, strict=True)
    ):
        return floats(other.reindex_like(first))
    raise InputError("The series cover different times or sites. Select the same ones in each first.")

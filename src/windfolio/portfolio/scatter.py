"""Sums of products over time, fast and without a full-size copy of the series."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.blas import get_blas_funcs

BLOCK_STEPS = 4096
# Up to here float64 costs little. Beyond, float32 halves the time at an error near 1e-7 of the variance.
DOUBLE_PRECISION_SITES = 1000


def scatter(values: np.ndarray, centre: np.ndarray, *, part: bool = False) -> np.ndarray:
    """The sum over rows of the outer product of ``values - centre``; ``part`` if more rows will be added."""
    steps, sites = values.shape
    # With few steps the matrix is singular, and float32 rounding would make it indefinite.
    dtype = np.float32 if sites > DOUBLE_PRECISION_SITES and (part or steps > 2 * sites) else np.float64
    centre = centre.astype(np.result_type(values.dtype, dtype))
    return centred_products(values, lambda _: centre, dtype, BLOCK_STEPS)


def centred_products(
    values: np.ndarray,
    origin_of: Callable[[np.ndarray], np.ndarray],
    dtype: type,
    block_steps: int,
    columns: np.ndarray | None = None,
) -> np.ndarray:
    """Inner products of ``columns`` (by default all), each block of rows taken about ``origin_of(block)``.

    A block is multiplied in ``dtype``, and the blocks are summed in float64.
    """
    steps, sites = len(values), values.shape[1] if columns is None else len(columns)
    syrk = get_blas_funcs("syrk", dtype=dtype)
    by_site = values.flags.f_contiguous
    buffer: np.ndarray = np.empty((min(steps, block_steps), sites), dtype, order="F" if by_site else "C")
    product: np.ndarray = np.zeros((sites, sites), dtype, order="F")
    total = np.zeros((sites, sites), order="F")
    working = np.result_type(values.dtype, dtype)
    for start in range(0, steps, block_steps):
        rows = values[start : start + block_steps]
        if columns is not None:
            rows = rows[:, columns]
        block = np.subtract(
            rows, origin_of(rows), out=buffer[: len(rows)], dtype=working, casting="same_kind"
        )
        total += syrk(1.0, block if by_site else block.T, trans=by_site, c=product, overwrite_c=True)
    # Mirror the upper triangle strip by strip, which needs no second matrix.
    for start in range(0, sites, 256):
        strip = slice(start, start + 256)
        total[start:, strip] += np.triu(total[strip, start:], 1).T
    return total


def weighted_sums(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    """``weights @ values`` in float64, without a float64 copy of ``values``."""
    if values.dtype == np.float64:
        return weights @ values
    return np.einsum("t,ts->s", weights, values, dtype=float)


def scatter_diagonal(values: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """The diagonal of :func:`scatter`."""
    total, steps = np.zeros(values.shape[1]), max(2**21 // values.shape[1], 1)
    for start in range(0, len(values), steps):
        block = values[start : start + steps] - centre
        total += np.einsum("ts,ts->s", block, block)
    return total


def scatter_rows(values: np.ndarray, centre: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """Some rows of :func:`scatter`, in one pass. Only their own columns are centred before the product."""
    columns = (values[:, sites] - centre[sites]).astype(values.dtype)
    return columns.T @ values - np.outer(columns.sum(axis=0, dtype=float), centre)

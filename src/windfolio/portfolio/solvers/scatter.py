"""Sums of products over time, fast and without a full-size copy of the series."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from threading import Lock
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

BLOCK_STEPS = 6000
# Multiplications from which threads pay, and the most threads, since each holds a block and a product.
THREADED_WORK, MOST_WORKERS = 1e9, 4
# Up to here float64 costs little. Beyond, float32 halves the time at an error near 1e-6 of the variance.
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
    order: Any = "F" if values.flags.f_contiguous else "C"
    working, total, lock = np.result_type(values.dtype, dtype), np.zeros((sites, sites)), Lock()

    def add_blocks(starts: range) -> None:
        buffer: np.ndarray = np.empty((min(steps, block_steps), sites), dtype, order)
        product: np.ndarray = np.empty((sites, sites), dtype)
        for start in starts:
            rows = values[start : min(start + block_steps, starts.stop)]
            rows = rows if columns is None else rows[:, columns]
            block = np.subtract(
                rows, origin_of(rows), out=buffer[: len(rows)], dtype=working, casting="same_kind"
            )
            np.matmul(block.T, block, out=product)
            with lock:
                np.add(total, product, out=total)

    # BLAS shares one symmetric product poorly between threads, so each thread gets its own rows.
    threads = (
        blas_threads().info()[0]["num_threads"]
        if steps * sites**2 > THREADED_WORK and blas_threads().info()
        else 1
    )
    workers = min(threads, MOST_WORKERS)
    if workers == 1:
        add_blocks(range(0, steps, block_steps))
        return total
    edges = np.linspace(0, steps, workers + 1).astype(int)
    with blas_threads().limit(limits=threads // workers), ThreadPoolExecutor(workers) as pool:
        list(pool.map(add_blocks, [range(first, last, block_steps) for first, last in pairwise(edges)]))
    return total


@cache
def blas_threads() -> ThreadpoolController:
    """What counts and limits the threads of the linear algebra. Making one is slow, so it is shared."""
    return ThreadpoolController().select(user_api="blas")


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

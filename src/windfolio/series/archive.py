"""A series set too large for memory, worked through in blocks of time with Dask."""

import operator
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from windfolio.errors import InputError

LOCAL = "local"
#: The values in one block. Its conversion takes about ten times their 32 MB.
BLOCK_VALUES = 8_000_000
Result = TypeVar("Result")
#: Given some consecutive stamps, the call that reads them. Only that call travels to a worker.
Reading = Callable[[pd.DatetimeIndex], Callable[[], np.ndarray]]


@dataclass(frozen=True)
class Block:
    """Steps ``start`` to ``stop`` of an archive. ``read`` gives the step before them too, for the ramp."""

    start: int
    stop: int
    read: Callable[[], np.ndarray]


@dataclass(frozen=True, eq=False)
class Archive:
    """Capacity factors, time by site, that stay on disk. :func:`windfolio.open_archive` makes one.

    ``moments``, ``frontier``, ``output`` and ``held_out`` take it in place of a DataFrame, and so does ``solve``,
    unless profit or the worst hours need integers. ``archive[mask]`` keeps some of its steps.

    Attributes
    ----------
    times, columns
        Every step, regular and in UTC; and the sites.
    blocks
        The stretches of time, each with a function that reads it.
    keep
        For each of ``times``, whether it is kept. None keeps all.
    scheduler
        "local" for this process, the address of a ``dask.distributed`` scheduler, or a connected client.
    progress
        Whether each pass shows a progress bar.
    reading
        Makes the function that reads any stretch, so that :meth:`join` can cut other blocks.
    """

    times: pd.DatetimeIndex = field(repr=False)
    columns: pd.Index = field(repr=False)
    blocks: tuple[Block, ...] = field(repr=False)
    scheduler: Any = LOCAL
    progress: bool = False
    keep: np.ndarray | None = field(default=None, repr=False)
    reading: Reading | None = field(default=None, repr=False)

    @classmethod
    def of(cls, cf: pd.DataFrame, scheduler: Any = LOCAL, progress: bool = False) -> "Archive":
        """A series set that is in memory already, to be sent to a cluster in blocks.

        Parameters
        ----------
        cf : pandas.DataFrame
            Capacity factors, time by site, at regular steps.
        scheduler : str or distributed.Client
            ``"local"`` for this process, the address of a scheduler, or a connected client.
        progress : bool
            Whether each pass shows a progress bar.

        Returns
        -------
        Archive
            With the same values.
        """
        values, steps = cf.to_numpy(), block_steps(cf.shape[1])
        padded = np.vstack([np.full_like(values[:1], np.nan), values])
        blocks = [
            Block(start, min(start + steps, len(cf)), partial(np.array, padded[start : start + steps + 1]))
            for start in range(0, len(cf), steps)
        ]
        return cls(cf.index, cf.columns, tuple(blocks), scheduler, progress, reading=partial(_in_memory, cf))

    @property
    def _kept(self) -> np.ndarray:
        return np.ones(len(self.times), bool) if self.keep is None else self.keep

    @property
    def index(self) -> pd.DatetimeIndex:
        """The steps that are kept."""
        return self.times if self.keep is None else self.times[self.keep]

    @property
    def size(self) -> int:
        """The number of values at the steps that are kept."""
        return len(self) * len(self.columns)

    def __len__(self) -> int:
        return int(self._kept.sum())

    def __getitem__(self, mask: pd.Series | np.ndarray) -> "Archive":
        """Some of its steps.

        Parameters
        ----------
        mask : array of bool
            One for each step of ``index``.

        Returns
        -------
        Archive
            With the steps that are True. Nothing is loaded.
        """
        mask = np.asarray(mask)
        if mask.dtype != bool or mask.shape != (len(self),):
            raise InputError("An archive is indexed by one True or False for each of its steps.")
        keep = self._kept.copy()
        keep[keep] = mask
        return replace(self, keep=keep)

    def take(self, sites: pd.Index) -> "Archive":
        """Some of its sites.

        Parameters
        ----------
        sites : Index
            Their names, in the order wanted.

        Returns
        -------
        Archive
            With the same steps.
        """
        positions = np.array([self.columns.get_loc(site) for site in sites])
        blocks = [replace(block, read=partial(_columns_of, block.read, positions)) for block in self.blocks]
        reading = self.reading and partial(_some_sites, self.reading, positions)
        return replace(self, columns=sites, blocks=tuple(blocks), reading=reading)

    def join(self, other: "Archive", suffix: str = " (solar)") -> "Archive":
        """Its sites and those of another archive side by side, such as wind and solar.

        Parameters
        ----------
        other : Archive
            With steps of the same length, on the same stamps.
        suffix : str
            Added to a name of ``other`` that is taken already.

        Returns
        -------
        Archive
            With the steps that both keep, and this one's scheduler. Nothing is loaded.
        """
        if not (isinstance(other, Archive) and self.reading and other.reading):
            raise InputError("Only archives from open_archive or Archive.of can be joined.")
        times = self.times[self.times.isin(other.times)]
        if len(times) < 2 or len({axis[1] - axis[0] for axis in (self.times, other.times, times)}) > 1:
            spans = " and ".join(
                f"{a.times[0]} to {a.times[-1]} in {len(a.times):,} steps" for a in (self, other)
            )
            raise InputError(
                f"The archives share no period on one clock: {spans}. Open them for the same period, with the "
                "same step_minutes and a right timezone and stamp."
            )
        columns = self.columns.append(other.columns)
        while columns.has_duplicates:
            columns = columns.where(~columns.duplicated(), columns.astype(str) + (suffix or "'"))
        reading = partial(_side_by_side, self.reading, other.reading)
        # Each side keeps to its own blocks' length at most, which allows for files with finer steps.
        steps = min(
            block_steps(len(columns)), *(max(b.stop - b.start for b in a.blocks) for a in (self, other))
        )
        blocks, keep = blocks_of(times, steps, reading), times.isin(self.index) & times.isin(other.index)
        return replace(self, times=times, columns=columns, blocks=blocks, keep=keep, reading=reading)

    def reduce(
        self,
        function: Callable[[np.ndarray, np.ndarray, np.ndarray | None], Result],
        combine: Callable[[Result, Result], Result],
        beside: np.ndarray | None = None,
    ) -> Result:
        """Work through the blocks and combine what each gives.

        Parameters
        ----------
        function : callable
            Gets a block's capacity factors, which of their steps are kept, and its part of ``beside``. All
            three begin one step early.
        combine : callable
            Joins two results, the earlier first.
        beside : numpy.ndarray, optional
            A value for each of ``times``, such as the load in MW.

        Returns
        -------
        object
            The results of all blocks, combined.
        """
        from dask import delayed

        tasks = [delayed(job, pure=False)() for job in _jobs(self, function, beside)]
        if isinstance(self.scheduler, str) and self.scheduler == LOCAL:
            # A chain holds one running result; a cluster needs a tree to keep its workers busy.
            tasks = [reduce(delayed(combine), tasks)]
        while len(tasks) > 1:
            pairs = [tasks[first : first + 2] for first in range(0, len(tasks), 2)]
            tasks = [delayed(combine)(*pair) if len(pair) == 2 else pair[0] for pair in pairs]
        with connected(self.scheduler) as client:
            return _compute(tasks[0], client, self.progress)

    def map_rows(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Apply a function to each step.

        Parameters
        ----------
        function : callable
            Gets a block's capacity factors, time by site, and gives one row for each step.

        Returns
        -------
        numpy.ndarray
            A row for each step of ``index``.
        """
        return np.concatenate(self.reduce(partial(_of_kept_rows, function), operator.add))

    def to_frame(self) -> pd.DataFrame:
        """Load all of it.

        Returns
        -------
        pandas.DataFrame
            Capacity factors, time by site.
        """
        return pd.DataFrame(self.map_rows(np.asarray), self.index, self.columns, copy=False)


def block_steps(sites: int) -> int:
    """The steps in one block."""
    return max(BLOCK_VALUES // sites, 24)


def blocks_of(times: pd.DatetimeIndex, steps: int, reading: Reading) -> tuple[Block, ...]:
    """Regular ``times`` cut into blocks of so many steps."""
    early = times.insert(0, times[0] - (times[1] - times[0]))
    return tuple(
        Block(start, min(start + steps, len(times)), reading(early[start : start + steps + 1]))
        for start in range(0, len(times), steps)
    )


def _in_memory(cf: pd.DataFrame, stamps: pd.DatetimeIndex) -> Callable[[], np.ndarray]:
    return partial(_at_stamps, cf.loc[stamps[0] : stamps[-1]], stamps)


def _at_stamps(cf: pd.DataFrame, stamps: pd.DatetimeIndex) -> np.ndarray:
    return cf.reindex(stamps).to_numpy()


def _some_sites(
    reading: Reading, positions: np.ndarray, stamps: pd.DatetimeIndex
) -> Callable[[], np.ndarray]:
    return partial(_columns_of, reading(stamps), positions)


def _side_by_side(left: Reading, right: Reading, stamps: pd.DatetimeIndex) -> Callable[[], np.ndarray]:
    return partial(_stacked, left(stamps), right(stamps))


def _stacked(*reads: Callable[[], np.ndarray]) -> np.ndarray:
    return np.hstack([read() for read in reads])


def _jobs(
    archive: Archive, function: Callable[..., Result], beside: np.ndarray | None
) -> list[Callable[[], Result]]:
    """A call for each block that has a step which is kept."""
    kept, padded = np.r_[False, archive._kept], None if beside is None else np.r_[np.nan, beside]
    jobs: list[Callable[[], Result]] = []
    for block in archive.blocks:
        rows = slice(block.start, block.stop + 1)
        if kept[rows][1:].any():
            jobs.append(
                partial(_apply, function, block.read, kept[rows], None if padded is None else padded[rows])
            )
    if not jobs:
        raise InputError("No step of the archive is kept.")
    return jobs


def each_block(archive: Archive) -> Iterator[np.ndarray]:
    """The kept steps of each block, in order. A cluster works only a few blocks ahead of the caller."""
    jobs = _jobs(archive, partial(_of_kept_rows, np.asarray), None)
    with connected(archive.scheduler) as client:
        results = (job() for job in jobs) if isinstance(client, str) else _in_turn(jobs, client)
        for done, (values,) in enumerate(results, 1):
            if archive.progress:
                bar, end = "#" * (40 * done // len(jobs)), "\n" * (done == len(jobs))
                sys.stderr.write(f"\r[{bar:<40}] | {100 * done // len(jobs)}% Completed{end}")
            yield values


def _in_turn(jobs: list[Callable[[], Result]], client: Any) -> Iterator[Result]:
    ahead = 2 * sum(client.nthreads().values())
    running: deque[Any] = deque()
    for job in jobs:
        running.append(client.submit(job, pure=False))
        if len(running) > ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def _columns_of(read: Callable[[], np.ndarray], positions: np.ndarray) -> np.ndarray:
    return read().take(positions, axis=1)


def _apply(function: Callable[..., Result], read: Callable[[], np.ndarray], *rest: Any) -> Result:
    return function(read(), *rest)


def _of_kept_rows(
    function: Callable[[np.ndarray], np.ndarray], values: np.ndarray, kept: np.ndarray, _: Any
) -> list[np.ndarray]:
    return [function(values[1:])[kept[1:]]]


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for a scheduler's address, open inside the block. "local" and a client pass through."""
    if not isinstance(scheduler, str) or scheduler == LOCAL:
        yield scheduler
        return
    from distributed import Client

    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start one with `dask scheduler`, give its "
            "address as tcp://HOST:8786, or use --scheduler local."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {scheduler} has no workers. Start one with `dask worker`."
            ) from None
        yield client


def _compute(task: Any, client: Any, progress: bool) -> Any:
    if isinstance(client, str):
        from dask.diagnostics import ProgressBar

        # One block at a time keeps memory flat; the linear algebra uses every core by itself.
        with ProgressBar(minimum=1, dt=0.1, out=sys.stderr) if progress else nullcontext():
            return task.compute(scheduler="synchronous")
    future = client.compute(task)
    if progress:
        from distributed.diagnostics.progressbar import TextProgressBar

        TextProgressBar([future], scheduler=client.scheduler.address)
    return future.result()

"""Time and peak memory of a call, and the table that reports them."""

import ctypes
import gc
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

from threadpoolctl import threadpool_limits

STATUS = Path("/proc/self/status")
missed: list[str] = []


@dataclass(frozen=True)
class Run:
    """The best time in seconds, the memory that the call added in MB, and what it returned."""

    seconds: float
    megabytes: float
    result: Any


def _kilobytes(field: str) -> float:
    found = re.search(rf"{field}:\s+(\d+)", STATUS.read_text()) if sys.platform == "linux" else None
    return float(found[1]) if found else float("nan")


def measure(call: Callable[[], Any], seconds: float = 3.0) -> Run:
    """Repeat a call for about ``seconds``, at least once. Memory is measured on Linux only."""
    gc.collect()
    if sys.platform == "linux":
        # Hand freed memory back and restart the count of the peak.
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    before, times, peak = _kilobytes("VmRSS"), [], None
    while sum(times) < seconds and len(times) < 50:
        started = perf_counter()
        result = call()
        times.append(perf_counter() - started)
        peak = _kilobytes("VmHWM") if peak is None else peak
    return Run(min(times), ((peak or 0) - before) / 1024, result)


def processor_time(call: Callable[[], Any]) -> tuple[float, Any]:
    """The processor seconds of one call on one thread, which other work on the machine hardly moves, and its result."""
    with threadpool_limits(1):
        started = process_time()
        result = call()
        return process_time() - started, result


def show(name: str, run: Run, note: str = "") -> None:
    print(f"  {name:<34}{run.seconds:10.4f} s{run.megabytes:8.0f} MB  {note}", flush=True)


def verdict(job: str, figure: str, met: bool) -> None:
    print(f"{'met   ' if met else 'MISSED'} {job}: {figure}\n", flush=True)
    missed.extend([] if met else [job])

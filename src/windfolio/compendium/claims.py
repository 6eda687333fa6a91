"""A published statement set against our result, with a verdict that is computed and never typed."""

import math
from dataclasses import dataclass

import numpy as np

from windfolio.errors import InputError

CLAIMS_VERSION = 1
# What agreement is worth depends on the data that it rests on.
AGREEMENT = {"study": "reproduced", "real": "replicated", "user": "replicated", "simulated": "consistent"}
VERDICTS = ("reproduced", "replicated", "consistent", "input", "differs")
NO_REASON = "Outside the tolerance; the cause has not been established."
OWN_DATA = "Outside the tolerance on your own data."

Value = bool | float | str
Published = Value | tuple[float, float]


@dataclass(frozen=True)
class Claim:
    """One row of ``claims.json``. ``tolerance`` is absolute, and None for a statement or a name."""

    study: str
    claim: str
    published: Published
    ours: Value | None
    data: str
    verdict: str
    source: str
    tolerance: float | None
    reason: str


def judge(
    study: str,
    claim: str,
    *,
    published: Published,
    ours: Value,
    data: str,
    source: str,
    tolerance: float | None = None,
    relative: float | None = None,
    fitted: bool = False,
    reason: str = "",
) -> Claim:
    """Compare our value with the published one.

    Parameters
    ----------
    study, claim, source : str
        First author and year; what is claimed, with its unit; the table or section that claims it.
    published : number, (low, high), bool or str
        A number or range agrees within the tolerance. A statement (True) or a name must be equal.
    ours : number, bool or str
        The computed result. NaN, for a result that does not exist, differs.
    data : {"study", "real", "simulated", "user"}
        What ``ours`` was computed from.
    tolerance, relative : float
        The allowed distance, absolute or as a share of the published value. Fix it before looking.
    fitted : bool
        The simulation was fitted to this value.
    reason : str
        Why it differs. It is kept only if it does.
    """
    if data not in AGREEMENT:
        raise InputError(f"Claim {claim!r}: the data kind must be one of {list(AGREEMENT)}, not {data!r}.")
    published = published.item() if isinstance(published, np.generic) else published
    ours = ours.item() if isinstance(ours, np.generic) else ours
    recorded: Value | None = ours
    if isinstance(published, bool | str):
        if type(ours) is not type(published):
            raise InputError(f"Claim {claim!r}: {ours!r} cannot be compared with {published!r}.")
        agrees, tolerance = ours == published, None
    else:
        low, high = np.broadcast_to(np.asarray(published, float), 2).tolist()
        published = (low, high) if np.ndim(published) else published
        if (tolerance is None) == (relative is None) or isinstance(ours, bool | str):
            raise InputError(f"Claim {claim!r} needs a number, and exactly one of tolerance and relative.")
        tolerance = float(tolerance if relative is None else relative * max(abs(low), abs(high)))  # type: ignore[arg-type]
        slack = tolerance + 1e-12 * max(abs(low), abs(high))
        agrees = low - slack <= ours <= high + slack
        # Digits beyond these depend on the processor and on the number of threads.
        recorded = (ours if isinstance(ours, int) else float(f"{ours:.6g}")) if math.isfinite(ours) else None
    verdict = "differs" if not agrees else "input" if fitted and data == "simulated" else AGREEMENT[data]
    # A chapter's reasons explain its own data, not the reader's.
    why = "" if agrees else OWN_DATA if data == "user" else reason or NO_REASON
    return Claim(study, claim, published, recorded, data, verdict, source, tolerance, why)

"""A published statement set against our result, with a verdict that is computed and never typed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from windfolio.errors import InputError, check_choice

CLAIMS_VERSION = 2
# What agreement is worth depends on the data that it rests on.
AGREEMENT = {
    "study": "reproduced",
    "real": "replicated",
    "merra2": "replicated",
    "user": "replicated",
    "simulated": "consistent",
}
VERDICTS = ("reproduced", "replicated", "consistent", "input", "differs", "undecided", "illustration")
NO_REASON = "Outside the tolerance; the cause has not been established."
NOT_KNOWN = "The cause is not known."
OWN_DATA = "Outside the tolerance on your own data."
ONCE = "Computed once."

Value = bool | float | str
Published = Value | tuple[float | None, float | None]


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
    entries: list[str] = field(default_factory=list)
    about: str | None = None
    spread: list[Value | None] | None = None
    varied: str = ONCE
    naive: list[dict[str, Any]] = field(default_factory=list)
    experiment: dict[str, Any] | None = None
    note: str = ""


def upgraded(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row of either version with every key of today's. One of version 1 was computed once."""
    fields = {key: row[key] for key in Claim.__dataclass_fields__ if key in row}
    return asdict(Claim(**fields)) | dict(row) | {"version": CLAIMS_VERSION}


@dataclass(frozen=True)
class _Test:
    """What was published, and how far from it a result may lie."""

    claim: str
    published: Published
    tolerance: float | None

    def side(self, value: Value) -> str:
        """Whether the value lies within the tolerance, or how it misses."""
        if isinstance(self.published, bool | str):
            if type(value) is not type(self.published):
                raise InputError(
                    f"Claim {self.claim!r}: {value!r} cannot be compared with {self.published!r}."
                )
            return "within" if value == self.published else "other"
        if isinstance(value, bool | str):
            raise InputError(f"Claim {self.claim!r} needs a number, not {value!r}.")
        low, high = self.published if isinstance(self.published, tuple) else (self.published,) * 2
        slack = (self.tolerance or 0) + 1e-12 * max(abs(low or 0), abs(high or 0))
        if math.isnan(value):
            return "other"
        if low is not None and value < low - slack:
            return "below"
        return "above" if high is not None and value > high + slack else "within"


def _test(claim: str, published: Any, tolerance: float | None, relative: float | None) -> _Test:
    if isinstance(published, bool | str):
        return _Test(claim, published, None)
    ends = [None if end is None else float(end) for end in np.broadcast_to(np.array(published, object), 2)]
    if ends.count(None) == 1 and relative is None:
        tolerance = tolerance or 0.0
    if (tolerance is None) == (relative is None) or ends.count(None) == 2:
        raise InputError(f"Claim {claim!r} needs a number, and exactly one of tolerance and relative.")
    allowed = tolerance if relative is None else relative * max(abs(end or 0) for end in ends)
    return _Test(claim, (ends[0], ends[1]) if np.ndim(published) else published, float(allowed or 0))


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _recorded(value: Value) -> Value | None:
    if isinstance(value, int | str):
        return value
    # Digits beyond these depend on the processor and on the number of threads.
    return float(f"{value:.6g}") if math.isfinite(value) else None


def _extent(values: list[Any]) -> list[Value | None]:
    """The least and the greatest of numbers, or else each answer that occurred."""
    if isinstance(values[0], bool | str):
        return sorted(set(values))
    existing = [value for value in values if not math.isnan(value)] or values
    return [_recorded(min(existing)), _recorded(max(existing))]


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
    entry: str | Sequence[str] = (),
    about: str | None = None,
    spread: Iterable[Value] | None = None,
    varied: str = "",
    naive: Mapping[str, Value] | None = None,
    experiment: tuple[str, Value] | None = None,
    unsettled: str = "",
    note: str = "",
) -> Claim:
    """Compare our value with the published one.

    Parameters
    ----------
    study, claim, source : str
        First author and year; what is claimed, with its unit; the table or section that claims it.
    published : number, (low, high), bool or str
        A number or range agrees within the tolerance, and None leaves one end of a range open. A statement
        (True) or a name must be equal.
    ours : number, bool or str
        The computed result. NaN, for a result that does not exist, differs.
    data : {"study", "real", "merra2", "simulated", "user"}
        What ``ours`` was computed from.
    tolerance, relative : float
        The allowed distance, absolute or as a share of the published value. Fix it before looking.
    fitted : bool
        The simulation was fitted to this value.
    reason : str
        Why it differs. It is kept only if it does, and with a spread only if the ``experiment`` shows it.
    entry : str or list of str
        The entries of the study's ledger that this tests.
    about : {"weather", "method"}, optional
        What the result depends on. Simulated weather can only illustrate a result about the weather.
    spread : iterable, optional
        Our result again, with other seeds, years or assumptions. It is empty if nothing can vary. If these
        values do not all lead to one verdict, the claim is undecided.
    varied : str
        How the spread was obtained.
    naive : mapping, optional
        What naive answers give, by their names. An agreement that one of them shares is undecided.
    experiment : (str, value), optional
        What was done to remove the cause that ``reason`` names, and our result then.
    unsettled : str
        Why this run cannot decide the claim, such as a study run at a smaller size.
    note : str
        What else a reader needs to judge the row fairly.
    """
    if data not in AGREEMENT:
        raise InputError(f"Claim {claim!r}: the data kind must be one of {list(AGREEMENT)}, not {data!r}.")
    check_choice(about, (None, "weather", "method"), "subject of a claim")
    if (spread is not None) != bool(varied):
        raise InputError(f"Claim {claim!r}: give spread= and varied= together, to say how it was obtained.")
    if spread is not None and reason and experiment is None:
        raise InputError(
            f"Claim {claim!r}: a reason needs its experiment=. Without one, leave the reason out."
        )
    test, ours = _test(claim, _plain(published), tolerance, relative), _plain(ours)
    values = [ours, *map(_plain, () if spread is None else spread)]
    sides = {test.side(value) for value in values}
    naive_rows = [
        {"name": name, "value": _recorded(_plain(value)), "passes": test.side(_plain(value)) == "within"}
        for name, value in (naive or {}).items()
    ]
    passing = [str(row["name"]) for row in naive_rows if row["passes"]]
    trial, why = None, ""
    if data == "simulated" and about == "weather":
        verdict, why = "illustration", "The simulation was built to show this." if fitted else ""
    elif unsettled:
        verdict, why = "undecided", unsettled
    elif len(sides) > 1 and ("within" in sides or {"below", "above"} <= sides):
        verdict, why = "undecided", "The spread reaches across the tolerance."
    elif sides == {"within"} and passing:
        verdict, why = "undecided", f"It agrees, but so does a naive answer: {', '.join(passing)}."
    elif sides == {"within"}:
        verdict = "input" if fitted and data == "simulated" else AGREEMENT[data]
    elif data == "user":
        # A chapter's reasons explain its own data, not the reader's.
        verdict, why = "differs", OWN_DATA
    elif experiment is not None:
        result = _plain(experiment[1])
        closes = test.side(result) == "within"
        trial = {"what": experiment[0], "result": _recorded(result), "closes": closes}
        verdict, why = "differs", reason if closes and reason else NOT_KNOWN
    else:
        verdict, why = "differs", (reason or NO_REASON) if spread is None else NOT_KNOWN
    return Claim(
        study,
        claim,
        test.published,
        _recorded(ours),
        data,
        verdict,
        source,
        test.tolerance,
        why,
        entries=[entry] if isinstance(entry, str) else list(entry),
        about=about,
        spread=None if spread is None else _extent(values),
        varied=varied or ONCE,
        naive=naive_rows,
        experiment=trial,
        note=note,
    )

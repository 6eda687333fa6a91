"""Which sites and steps a siting uses when the series have gaps, and whether the gaps are filled."""

import operator
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from windfolio.errors import InfeasibleError, InputError
from windfolio.formats.source import listed
from windfolio.portfolio import Problem
from windfolio.series.archive import Archive
from windfolio.series.filling import filled
from windfolio.site.candidates import Candidates, lead_of
from windfolio.site.constraints import room_in
from windfolio.site.request import Request

#: Incomplete steps are dropped as long as that loses no more than this share of the record.
MOST_LOST = 0.2
MIN_COVERAGE = 0.5
#: The share of the shorter of two records that must overlap for their correlation to count as known.
LEAST_OVERLAP = 0.1


@dataclass(frozen=True, eq=False)
class GapPlan:
    """The candidates that are ``kept``, and the steps at which to fill their gaps; None to fill none."""

    kept: pd.Index
    fill_at: np.ndarray | None = None
    set_aside: list[str] = field(default_factory=list)

    def record_of(self, candidates: Candidates) -> pd.DataFrame | Archive:
        """The measured values from which to work."""
        cf = candidates.cf
        if self.fill_at is None:
            return cf
        whole = cf.to_frame() if isinstance(cf, Archive) else cf
        record = whole.where(pd.Series(self.fill_at, whole.index), axis=0)
        for _, farms in candidates.table.groupby("technology"):
            _refuse_unrelated(record[farms.index])
        return record

    def mended(self, cf: pd.DataFrame, load: pd.Series | None) -> pd.DataFrame:
        """All or part of the record, filled from itself alone if the plan is to fill."""
        return cf if self.fill_at is None else filled(cf, load)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Say that the sites set aside may be why no siting inside the block meets the limits."""
        try:
            yield
        except InfeasibleError as error:
            if not self.set_aside:
                raise
            raise InfeasibleError(
                f"{error} Set aside for too little data: {listed(self.set_aside, 20)}. A lower --min-coverage X "
                "keeps more sites."
            ) from None


def plan_for_gaps(candidates: Candidates, problem: Problem, request: Request, notes: list[str]) -> GapPlan:
    """Leave out the sites that play no part; then, if too much would still be lost, set aside and fill."""
    table, mode, lead = candidates.table, request.use("gaps"), lead_of(candidates.table)
    least = request.use("min_coverage")
    if mode == "drop" and least is None:
        if (_record(candidates)[1] == len(table)).sum() < 2:
            raise InputError(
                "--gaps drop leaves no steps, since some site has a gap in each. Give --gaps fill."
            )
        return GapPlan(table.index)
    needed = (table["existing_mw"] > 0) | (table.get("min_mw", 0) > 0) | candidates.planned
    room = room_in(problem)
    idle = ~needed & ((room == 0) | (room < request.min_size * (1 - 1e-12)))
    # Without any wind site the request fails, and the optimiser says why.
    idle &= (~idle)[table["technology"] == lead].any()
    idle &= _by_site(candidates.cf, np.ones(len(candidates.cf), bool)) < len(candidates.cf)
    if idle.any():
        notes.append(
            f"Nothing can be built at {listed(table.index[idle], 20)}, so the gaps there cost no steps."
        )
    playing = candidates.only(table.index[~idle])
    record, present = _record(playing)
    lost = 1 - (present[record] == len(playing.table)).mean() if record.any() else 0
    fill = mode == "fill" or (mode == "auto" and lost > MOST_LOST + 1e-12)
    if not record.any() or not (fill or least is not None):
        return GapPlan(playing.table.index)

    least = MIN_COVERAGE if least is None else least
    coverage = _by_site(playing.cf, record) / record.sum()
    if (
        request.min_coverage is None
        and (coverage >= least).sum() == 1
        and (most := record & (2 * present >= len(coverage))).any()
    ):
        # One long record among short ones must not set all the others aside.
        record, coverage = most, _by_site(playing.cf, most) / most.sum()
    short = (coverage < least) | (coverage == 0)
    aside = short & ~needed[coverage.index]
    if aside[playing.table["technology"] == lead].all():
        best = coverage[playing.table["technology"] == lead].max()
        raise InputError(
            f"No {lead} site has values for {least:.0%} of the record; the best has {best:.1%}. Give "
            f"--min-coverage {np.floor(best * 100) / 100:g} or less."
        )
    if aside.any():
        notes.append(
            f"With values for under {least:.0%} of the record, and so set aside: {_with_shares(coverage[aside])}. "
            "--min-coverage X changes that share."
        )
    if (short & ~aside).any():
        notes.append(
            f"Kept with little data, as a farm stands or must be built: {_with_shares(coverage[short & ~aside])}."
        )
    kept = playing.only(coverage.index[~aside])
    record &= _record(kept)[0]
    missing = record.sum() - _by_site(kept.cf, record)
    if not (fill and missing.any()):
        return GapPlan(kept.table.index, None, list(coverage.index[aside]))
    notes.append(
        f"Leaving out the incomplete steps would lose {lost:.0%} of the record, so {missing.sum():,} missing values "
        f"({missing.mean() / record.sum():.1%}) are estimates from correlated sites, most at {missing.idxmax()!r} "
        f"({missing.max() / record.sum():.1%}). All figures include them; --gaps drop uses measured steps alone."
    )
    return GapPlan(kept.table.index, record, list(coverage.index[aside]))


def _refuse_unrelated(cf: pd.DataFrame) -> None:
    """A fill would make sites that were never measured together look independent, and so worth combining."""
    known = cf.notna().to_numpy(np.float32)
    shared = known.T @ known
    related = shared >= LEAST_OVERLAP * np.minimum.outer(shared.diagonal(), shared.diagonal())
    count, group = connected_components(related, directed=False)
    if count > 1:
        apart = cf.columns[group != np.bincount(group).argmax()]
        raise InputError(
            f"The values of {listed(apart, 20)} hardly overlap in time with those of the other sites, so how they "
            "move together is not known. Give records of one period, or leave those sites out with --exclude NAME."
        )


def _record(candidates: Candidates) -> tuple[np.ndarray, np.ndarray]:
    """Whether each step has the load and some site of each technology; and how many sites it has."""
    kinds = pd.get_dummies(candidates.table["technology"]).to_numpy(np.float32)
    cf, count = candidates.cf, partial(_count_by_kind, kinds)
    present = cf.map_rows(count) if isinstance(cf, Archive) else count(cf.to_numpy())
    record = np.asarray((present > 0).all(axis=1))
    if candidates.load is not None:
        record &= candidates.load.reindex(cf.index).notna().to_numpy()
    return record, present.sum(axis=1)


def _count_by_kind(kinds: np.ndarray, values: np.ndarray) -> np.ndarray:
    return ~np.isnan(values) @ kinds


def _by_site(cf: pd.DataFrame | Archive, steps: np.ndarray) -> pd.Series:
    """How many of the ``steps`` each site has a value for."""
    if isinstance(cf, Archive):
        return pd.Series(cf[steps].reduce(_count_kept, operator.add), cf.columns)
    return cf.notna()[steps].sum()


def _count_kept(values: np.ndarray, kept: np.ndarray, _: object) -> np.ndarray:
    return (~np.isnan(values[1:][kept[1:]])).sum(axis=0)


def _with_shares(coverage: pd.Series) -> str:
    return ", ".join(f"{label!r} ({np.floor(100 * share):.0f}%)" for label, share in coverage.items())

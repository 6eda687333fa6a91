"""Regions joined by links: the table of links, and the flows that leave the least load to other plants."""

import numpy as np
import pandas as pd
from scipy import sparse

from windfolio.dispatch.cutting import linear_programme, solution_of
from windfolio.errors import InputError, nearest_hint

LINK_COLUMNS = ["from", "to", "mw", "loss"]
# Steps are independent, and HiGHS is quickest on this many at a time, each batch starting from the last.
_BATCH = 96


class Network:
    """``links`` (``from``, ``to``, ``mw``, ``loss``) between ``regions``. Each works in both directions."""

    def __init__(self, links: pd.DataFrame, regions: pd.Index) -> None:
        if missing := [name for name in LINK_COLUMNS if name not in links]:
            raise InputError(f"The links have no column {missing[0]!r}. They need {', '.join(LINK_COLUMNS)}.")
        for start, end, mw, loss in links[LINK_COLUMNS].itertuples(index=False):
            place = f"The link from {start!r} to {end!r}"
            for name in (start, end):
                if name not in regions:
                    raise InputError(
                        f"{place}: {name!r} has no site and no load. {nearest_hint(str(name), regions)}"
                    )
            if start == end or not (0 <= mw < np.inf and 0 <= loss < 1):
                raise InputError(
                    f"{place} needs two regions, 0 MW or more, and a loss of 0 or more and below 1."
                )
        self.mw, kept = links["mw"].to_numpy(float), 1 - links["loss"].to_numpy(float)
        start, end = (np.eye(len(regions))[:, regions.get_indexer(links[side])] for side in ("from", "to"))
        #: What one MW sent adds to each region: a column for each link forward, then one for each backward.
        self.delivery = np.hstack([end * kept - start, start * kept - end])

    def rents(self, prices: np.ndarray) -> np.ndarray:
        """What one more MW of each link would earn at each row of the regions' ``prices``."""
        forward, backward = np.hsplit(np.maximum(prices @ self.delivery, 0), 2)
        return forward + backward

    def dispatch(
        self, deficit: np.ndarray, capacity: np.ndarray, flow_cost: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The backup and the price by step and region, and the flow sent by step, link and direction.

        A price is the backup that one more unit of load would need, from 0 to 1. A small ``flow_cost`` keeps
        a surplus from being sent around for nothing.
        """
        regions, arcs = self.delivery.shape
        backup, prices = np.maximum(deficit, 0), (deficit > 0).astype(float)
        flows = np.zeros((len(deficit), arcs))
        # A link is of use only while one region is short and another has something to spare.
        mixed = np.flatnonzero((deficit.max(axis=1) > 0) & (deficit.min(axis=1) <= 0))
        block = sparse.kron(
            sparse.eye_array(_BATCH), np.hstack([np.eye(regions), self.delivery]), format="csr"
        )
        block.eliminate_zeros()
        cost = np.tile(np.r_[np.ones(regions), np.full(arcs, flow_cost)], _BATCH)
        upper = np.tile(np.r_[np.full(regions, np.inf), capacity, capacity], _BATCH)
        rows = np.arange(_BATCH * regions)
        unlimited = np.full(len(rows), np.inf)
        highs = linear_programme(cost, (np.zeros(len(cost)), upper), block, (-unlimited, unlimited))
        highs.setOptionValue("presolve", "off")
        # Like steps follow one another, so that each batch's basis nearly fits the next.
        order = mixed[np.lexsort((deficit[mixed].sum(axis=1), *(deficit[mixed] > 0).T))]
        for batch in np.resize(order, (_BATCH, -(-len(order) // _BATCH))).T:
            highs.changeRowsBounds(len(rows), rows, deficit[batch].ravel(), unlimited)  # type: ignore[attr-defined]
            solution = solution_of(highs)
            backup[batch], flows[batch] = np.hsplit(np.reshape(solution.col_value, (_BATCH, -1)), [regions])
            prices[batch] = np.reshape(solution.row_dual, (_BATCH, -1))
        return backup.clip(0), prices.clip(0, 1), flows.clip(0)

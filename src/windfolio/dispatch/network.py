"""Regions joined by links: the table of links, and the flows that leave the least load to other plants."""

import numpy as np
import pandas as pd

from windfolio.dispatch.flow_simplex import solve_steps
from windfolio.errors import InputError, nearest_hint

LINK_COLUMNS = ["from", "to", "mw", "loss"]
# Settles ties between routes, and is too small to show in a price.
_LEAST_FLOW_COST = 1e-12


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
        own = np.tile(np.arange(regions), 2)
        ends = np.column_stack([self.delivery.argmin(axis=0), self.delivery.argmax(axis=0)])
        rows = np.vstack([np.column_stack([own, own]), ends])
        entries = np.vstack(
            [
                np.repeat([[-1.0, 0.0], [1.0, 0.0]], regions, axis=0),
                self.delivery[ends, np.arange(arcs)[:, None]],
            ]
        )
        cost = np.repeat([0.0, 1.0, max(flow_cost, _LEAST_FLOW_COST)], [regions, regions, arcs])
        upper = np.r_[np.full(2 * regions, np.inf), capacity, capacity]
        flows, prices = solve_steps(np.ascontiguousarray(deficit, float), rows, entries, cost, upper)
        # The backup follows from the flows, so that it can be met whatever the solver's rounding.
        flows = flows.clip(0, upper[2 * regions :])
        backup = deficit - flows @ self.delivery.T
        return np.where(backup > 1e-13, backup, 0.0), prices.round(10).clip(0, 1), flows

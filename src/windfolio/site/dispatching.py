"""The two objectives that need a dispatch: the most firm supply, and the least backup across linked regions."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from windfolio.dispatch.firming import FirmSiting, least_storage, most_firm
from windfolio.dispatch.stores import Hydro, Storage
from windfolio.dispatch.transmission import GridSiting, least_backup
from windfolio.errors import InputError
from windfolio.portfolio import Problem
from windfolio.site.candidates import Candidates
from windfolio.site.request import Request, number
from windfolio.usage import used


@dataclass(frozen=True, eq=False)
class System:
    """What stands around the farms. ``region`` gives the place of each candidate and each column of ``loads``."""

    request: Request
    region: dict[Any, Any]
    load: pd.Series | None
    loads: pd.DataFrame | None = None
    links: pd.DataFrame | None = None

    @classmethod
    def of(cls, candidates: Candidates, request: Request) -> "System":
        """Read and check what the request's objective needs."""
        table = candidates.table
        if request.objective == "firm":
            return cls(request, dict.fromkeys(table.index, "all"), candidates.load)
        if candidates.load_parts is None or request.links is None:
            raise InputError(
                "--objective backup needs --links FILE, and --load FILE with a column for each region."
            )
        from windfolio.formats.links import read_links

        home = table["region"].fillna(table["site"])
        region = dict(zip(table["site"], home, strict=True)) | home.to_dict()
        return cls(request, region, candidates.load, candidates.load_parts, read_links(request.use("links")))

    @property
    def hydro(self) -> Hydro | None:
        """The hydropower beside the farms, if there is any."""
        if not self.request.use("hydro_mw"):
            return None
        budget = [number(part, "--hydro-cf") for part in str(self.request.use("hydro_cf")).split(",")]
        return Hydro(self.request.hydro_mw, budget)

    def solve(self, cf: pd.DataFrame, problem: Problem, seconds: float = math.inf) -> FirmSiting | GridSiting:
        """The best siting, with its store or its links. A search over whole numbers may take ``seconds``."""
        request = self.request
        if self.links is not None:
            return least_backup(
                cf, self.loads, self.links, problem, self.region, extra_mw=request.use("extra_link_mw")
            )
        if firm_mw := request.use("firm_mw"):
            sizing = {
                "hours": request.use("storage_hours"),
                "efficiency": request.use("efficiency"),
                "unserved": request.use("unserved"),
            }
            return least_storage(cf, firm_mw, problem, self.hydro, **sizing, time_limit=seconds)
        store = Storage(request.use("storage_mw"), request.use("storage_mwh"), request.efficiency)
        if store.power_mw:
            used("efficiency")
        return most_firm(cf, problem, store, self.hydro, unserved=request.use("unserved"), time_limit=seconds)

    def by_region(self, plans: dict[str, pd.Series]) -> dict[Any, pd.Series]:
        """Each plan's MW by site, split into one plan for each region."""
        return {
            (name, region): installed.where(installed.index.map(self.region) == region, 0.0)
            for name, installed in plans.items()
            for region in dict.fromkeys(installed.index.map(self.region))
        }

    def _values(self, outputs: pd.DataFrame, found: FirmSiting | GridSiting) -> pd.Series:
        """By plan, the objective in MW with the store or links of ``found``. ``outputs`` is by plan and region."""
        size, values = found.siting.installed.sum(), {}
        for plan in outputs.columns.unique(0):
            # Each region's output stands in as one farm of fixed size.
            cf = outputs[plan] / size
            fixed = Problem(total=size * cf.shape[1], lower=size, load=self.load)
            if isinstance(found, GridSiting):
                parts = {name: self.region.get(name, name) for name in pd.DataFrame(self.loads).columns}
                values[plan] = least_backup(cf, self.loads, found.links, fixed, parts).backup_mw
            else:
                values[plan] = most_firm(
                    cf, fixed, found.storage, self.hydro, unserved=self.request.unserved
                ).firm_mw
        return pd.Series(values)

    def report(self, found: FirmSiting | GridSiting, sides: dict[str, pd.DataFrame]) -> dict[str, Any]:
        """The ``storage`` or the ``links`` of a result, and for each side its ``value_mw`` by plan."""
        values = {
            "value_mw": {side: self._values(outputs, found).to_dict() for side, outputs in sides.items()}
        }
        if isinstance(found, GridSiting):
            return {"links": found.links.to_dict("records")} | values
        return {"storage": vars(found.storage)} | values

"""A siting step by step, for other tools: as one table, and as a network that PyPSA opens."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from windfolio.files import spreadsheet_safe
from windfolio.portfolio.samples import step_hours
from windfolio.series.archive import Archive

if TYPE_CHECKING:
    from windfolio.site.dispatching import System

#: The release of PyPSA whose layout of files is written.
PYPSA_LAYOUT = "1.4.0"
_STORE = {
    "demand": "firm_mw",
    "charge": "store_charge_mw",
    "discharge": "store_discharge_mw",
    "level": "store_level_mwh",
    "hydro": "hydro_mw",
    "unserved": "backup_mw",
    "curtailed": "curtailed_mw",
}
_RESERVED = ("time", "total_mw", "load_mw", *_STORE.values())


@dataclass(frozen=True, eq=False)
class Operation:
    """The ``farms`` that are built or stand, with their ``technology``, ``site`` and ``mw``, and what lies around them.

    ``complete`` marks the steps that the siting used, and ``dispatched`` is what ``system`` found for it.
    """

    cf: pd.DataFrame | Archive = field(repr=False)
    farms: pd.DataFrame
    complete: pd.Series
    load: pd.Series | None
    system: "System | None"
    dispatched: Any

    @cached_property
    def profiles(self) -> pd.DataFrame:
        """The farms' capacity factors at the steps that were used."""
        cf, labels = self.cf, self.farms.index
        own = cf.take(labels).to_frame() if isinstance(cf, Archive) else cf[labels]
        return own[self.complete].astype(float)

    def hourly(self) -> pd.DataFrame:
        """The output of all farms and of each in MW, with the load, the store and the backup. A gap is NaN."""
        outputs = self.profiles * self.farms["mw"]
        names = pd.Series(map(str, outputs.columns))
        while (clash := names.isin(_RESERVED) | names.duplicated()).any():
            names = names.mask(clash, names + " (farm)")
        total = outputs.sum(axis=1).rename("total_mw")
        others = {} if self.load is None else {"load_mw": self.load}
        if self.system and self.system.links is not None:
            others["backup_mw"] = self.dispatched.backup.sum(axis=1)
            others["curtailed_mw"] = self.dispatched.curtailed.sum(axis=1)
        elif self.system:
            schedule = self.dispatched.dispatch()
            absent = ["charge", "discharge", "level"] * (not self.dispatched.storage.power_mw)
            absent += ["hydro"] * (not self.system.hydro)
            others |= {title: schedule[name] for name, title in _STORE.items() if name not in absent}
        elif self.load is not None:
            others["backup_mw"] = (self.load - total).clip(lower=0)
            others["curtailed_mw"] = (total - self.load).clip(lower=0)
        table = pd.concat([total, outputs.set_axis(names, axis=1)], axis=1).assign(**others)
        return table.reindex(self.complete.index).rename_axis(index="time", columns=None)

    def write_hourly(self, path: Path) -> None:
        """Write :meth:`hourly` as CSV, with stamps in UTC."""
        table = self.hourly().rename(columns=spreadsheet_safe)
        table.to_csv(path, float_format="%.9g", date_format="%Y-%m-%dT%H:%M:%SZ", lineterminator="\n")

    def write_pypsa(self, folder: Path) -> None:
        """Write a folder for ``pypsa.Network``. Backup costs 1 a MWh and all else is free, so its cost is its energy.

        Every name starts with a word of ours, so that no program takes it for a number or a formula.
        """
        profiles, hours = self.profiles, step_hours(self.complete)
        time, system, farms = profiles.index, self.system, self.farms
        home, loads, tables = pd.Series("bus", farms.index), pd.DataFrame(index=time), {}
        if system and system.loads is not None:
            home = pd.Series([f"bus {system.region[label]}" for label in farms.index], farms.index)
            parts = system.loads.loc[time].rename(columns=lambda part: f"bus {system.region.get(part, part)}")
            loads, tables["links"] = (
                parts.T.groupby(level=0, sort=False).sum().T,
                _both_ways(self.dispatched.links),
            )
        elif system:
            shape = 1.0 if self.load is None else self.load[time] / self.load[time].mean()
            loads["bus"] = self.dispatched.firm_mw * shape
            if (store := self.dispatched.storage).power_mw:
                tables["storage_units"] = [
                    {"name": "store", "bus": "bus", "carrier": "store", "p_nom": store.power_mw}
                    | {"max_hours": store.energy_mwh / store.power_mw, "efficiency_store": store.efficiency}
                    | {"cyclic_state_of_charge": True}
                ]
        elif self.load is not None:
            loads["bus"] = self.load
        ends = [link["bus0"] for link in tables.get("links", [])]
        buses = list(dict.fromkeys([*loads, *home, *ends]))
        names = farms["technology"] + " " + farms["site"].astype(str)
        available = profiles.set_axis(names, axis=1)
        free = {"marginal_cost": 0.0, "e_sum_max": float("inf")}
        generators = [
            {"name": name, "bus": bus, "carrier": kind, "p_nom": megawatts} | free
            for name, bus, kind, megawatts in zip(names, home, farms["technology"], farms["mw"], strict=True)
        ]
        for bus in list(loads) or buses:
            backup = {"name": "backup" + bus.removeprefix("bus"), "bus": bus, "carrier": "backup"}
            generators.append(
                backup | {"p_nom": loads[bus].max() if bus in loads else 0} | free | {"marginal_cost": 1.0}
            )
        if system and (hydro := system.hydro):
            # Each season is a plant of its own, which runs only then and has that season's water.
            for number, (span, budget) in enumerate(hydro.seasons(time), 1):
                plant = {"name": f"hydro {number}", "bus": "bus", "carrier": "hydro", "p_nom": hydro.power_mw}
                generators.append(plant | free | {"e_sum_max": budget * hours})
                available = available.assign(**{f"hydro {number}": time.isin(time[span]).astype(float)})
        demands = {bus: "load" + bus.removeprefix("bus") for bus in loads}
        carriers = ["AC", *(row["carrier"] for row in [*generators, *tables.get("storage_units", [])])]
        tables |= {
            "network": [{"name": "windfolio", "pypsa_version": PYPSA_LAYOUT}],
            "carriers": [{"name": name} for name in dict.fromkeys(carriers)],
            "buses": [{"name": bus, "carrier": "AC"} for bus in buses],
            "generators": generators,
            "loads": [{"name": name, "bus": bus} for bus, name in demands.items()],
        }
        series = {
            "snapshots": pd.DataFrame(
                {"snapshot": time.tz_localize(None), "objective": hours, "stores": hours, "generators": hours}
            ),
            "generators-p_max_pu": available,
            "loads-p_set": loads.rename(columns=demands),
        }
        folder.mkdir()
        style = {"float_format": "%.12g", "lineterminator": "\n"}
        for name, rows in tables.items():
            if rows:
                pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False, **style)
        for name, table in series.items():
            if len(table.columns):
                table.reset_index(drop=True).rename_axis(columns=None).to_csv(folder / f"{name}.csv", **style)


def _both_ways(links: pd.DataFrame) -> list[dict[str, Any]]:
    """A link with losses works one way only in PyPSA, so each of ours becomes two."""
    return [
        {
            "name": f"link {number}: {start} to {end}",
            "bus0": f"bus {start}",
            "bus1": f"bus {end}",
            "carrier": "AC",
        }
        | {"p_nom": link["mw"], "efficiency": 1 - link["loss"]}
        for number, link in enumerate(links.to_dict("records"), 1)
        for start, end in ((link["from"], link["to"]), (link["to"], link["from"]))
    ]

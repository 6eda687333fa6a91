"""A study's answer in a few sentences, for the console and for a notebook."""

import unicodedata

from windfolio.site.fitting import OPTIMUM
from windfolio.site.study import Study

LARGEST_FARMS = 5


def findings(study: Study) -> list[str]:
    """The siting, its largest farms, and each figure that the request asks for."""
    subject = " of output less load" if study.has_load else ""
    first = (
        f"{study.siting.capacity.sum():,.6g} MW at {study.sites_chosen:,} of {study.sites_offered:,} sites: "
        f"mean output {study.siting.mean:,.6g} MW, standard deviation{subject} {study.fitted[OPTIMUM].std():,.6g} MW."
    )
    return [first, _largest(study), *asked_for(study)]


def asked_for(study: Study) -> list[str]:
    """The objective's value, the store or the links, the money spent, the credit and the integer gap."""
    lines = _objective(study)
    if study.spent is not None:
        budget = "" if study.request.budget is None else f" of a budget of {study.request.budget:,.10g}"
        lines.append(f"The new farms cost {float(f'{study.spent:.7g}'):,.15g}{budget}.")
    if credit := study.credit:
        beside = ", beside the existing ones," if study.siting.existing.any() else ""
        lines.append(
            f"The capacity credit of the new farms{beside} is {credit.credit:.1%}: they do as much for reliability "
            f"as {credit.efc_mw:,.5g} MW that never fails, and let the load grow by {credit.elcc_mw:,.5g} MW."
        )
    if study.continuous:
        lines.append(
            f"The integer gap is {study.siting.residual:.2%}: no buildable siting beats this one by more than that."
        )
    return lines


def _largest(study: Study) -> str:
    farms = study.table.loc[study.siting.chosen.index]
    mixed = study.table["technology"].nunique() > 1
    named = [
        f"{farm.site}{f' ({farm.technology})' if mixed else ''} {farm.capacity_mw:,.5g} MW"
        for farm in farms.head(LARGEST_FARMS).itertuples()
    ]
    more = f"; and {len(farms) - len(named):,} more" if len(farms) > len(named) else ""
    return f"Largest farms: {'; '.join(named)}{more}."


def _objective(study: Study) -> list[str]:
    request, value = study.request, f"{study.value:,.6g} MW"
    subject = "output less load" if study.has_load else "output"
    system = study.system or {}
    if store := system.get("storage"):
        size = f"{store['power_mw']:,.5g} MW and {store['energy_mwh']:,.7g} MWh"
        if request.firm_mw:
            return [f"The least store for a firm supply of {request.firm_mw:,.6g} MW has {size}."]
        return [
            f"The firm supply is {value}, {f'with a store of {size}' if store['power_mw'] else 'with no store'}."
        ]
    if "links" in system:
        added = [
            f"{link['from']} to {link['to']} {link['added_mw']:,.5g} MW"
            for link in system["links"]
            if link["added_mw"] > 1e-6
        ]
        return [f"The backup from other plants is {value} on average."] + [
            f"New link capacity: {'; '.join(added)}."
        ] * bool(added)
    if request.objective == "variance":
        return [f"The {study.lead} fleet's mean capacity factor is {study.wind_cf[OPTIMUM]:.2%}."]
    return [
        {
            "ramp": f"The standard deviation of the change in {subject} from step to step is {value}.",
            "cvar": f"The mean {subject} in the worst {100 * request.worst_share:g}% of the time is {value}.",
            "profit": f"The profit equals {value} sold, after penalties.",
        }[request.objective]
    ]


def printable(text: str) -> str:
    """``text`` with the control characters of a user's names spelled out, so that no terminal obeys them."""
    return "".join(repr(letter)[1:-1] if unicodedata.category(letter) == "Cc" else letter for letter in text)

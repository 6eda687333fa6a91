"""A study's answer in a few sentences, for the console and for a notebook."""

import math
import unicodedata
from decimal import Decimal
from typing import Any

from windfolio.site.study import Study

LARGEST_FARMS = 5


def findings(study: Study) -> list[str]:
    """The siting, its largest farms, and each figure that the request asks for."""
    subject = " of output less load" if study.has_load else ""
    std = study.fitted[study.subject].std()
    first = (
        f"{study.siting.capacity.sum():,.6g} MW at {study.sites_chosen:,} of {study.sites_offered:,} sites: "
        f"mean output {study.siting.mean:,.6g} MW, standard deviation{subject} {std:,.6g} MW."
    )
    judged = [sentence for plan in study.plans.values() for sentence in verdict(plan)]
    return [first, _largest(study), *asked_for(study), *money(study), *judged]


def amount(value: float) -> str:
    """A sum of money to four digits, without an exponent."""
    return f"{Decimal(f'{value:.4g}'):,f}"


def money(study: Study) -> list[str]:
    """What the new farms cost a year and for each MWh, and what they earn."""
    own, lines = study.money.get(study.subject, {}), []
    if math.isfinite(own.get("cost_per_mwh", math.nan)):
        lines.append(
            f"Building and running the new farms costs {amount(own['annual_cost'])} a year, or "
            f"{amount(own['cost_per_mwh'])} for each MWh."
        )
    if math.isfinite(own.get("capture_price", math.nan)):
        lines.append(
            f"At the given prices, the farms earn {amount(own['annual_revenue'])} a year. The capture price is "
            f"{amount(own['capture_price'])} for each MWh, against a mean price of {amount(own['mean_price'])}."
        )
        if isinstance(own["worst_month"], str):
            lines.append(
                f"The worst month is {own['worst_month']}, with {amount(own['worst_month_revenue'])}."
            )
    return lines


def verdict(plan: dict[str, Any]) -> list[str]:
    """How far a given plan lies from the frontier, its best move, and the best site for more capacity."""
    name, least, most = plan["name"], plan["least_std_at_same_mean_mw"], plan["most_mean_at_same_std_mw"]
    steadier = 1 - least / plan["std_mw"] if least is not None and plan["std_mw"] else 0
    more = most / plan["mean_mw"] - 1 if most is not None and plan["mean_mw"] else 0
    if max(steadier, more) >= 5e-4:
        lines = [
            f"The plan {name!r} could have the same energy with a standard deviation that is {steadier:.1%} lower, "
            f"or {more:.1%} more energy and be at least as steady."
        ]
    elif plan["breaks"]:
        lines = [f"The plan {name!r} breaks some limits, and no siting that keeps them beats it."]
    else:
        lines = [f"The plan {name!r} lies on the frontier: no siting is steadier with the same energy."]
    lines += [
        f"Its best single move is {move['mw']:,.4g} MW from {move['from']} to {move['to']}, after which the mean is "
        f"{move['mean_mw']:,.5g} MW and the standard deviation is {move['std_mw']:,.5g} MW."
        for move in plan["moves"][:1]
    ]
    best, extra = plan["next"][0], f"{plan['next_mw']:,.6g} MW"
    return [
        *lines,
        f"The best site for the next {extra} is {best['site']}."
        if best["fits"]
        else f"No site has room for {extra} more.",
    ]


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
    if study.continuous and not study.plans:
        lines.append(
            f"The integer gap is {study.siting.residual:.2%}. That is what is left unproven, and not what is lost: "
            "no buildable siting is better by more than that, and this one may be the best."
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
    if request.objective == "revenue" and study.prices is not None:
        return [
            f"The standard deviation of an hour's revenue is {amount(study.value * study.prices.mean())}."
        ]
    if request.objective == "variance":
        return [f"The {study.lead} fleet's mean capacity factor is {study.wind_cf[study.subject]:.2%}."]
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

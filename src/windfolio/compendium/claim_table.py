"""Claims as an HTML table, for a chapter and for the scorecard."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from html import escape
from typing import Any

from windfolio.compendium.claims import upgraded
from windfolio.plots.markup import number, text

DATA_NAMES = {"study": "the study's inputs", "merra2": "MERRA-2 weather", "user": "your data"}


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        if value[0] is None or value[-1] is None:
            return f"at most {_value(value[1])}" if value[0] is None else f"at least {_value(value[0])}"
        return " to ".join(map(_value, value))
    return number(value, ".4g" if isinstance(value, float) and abs(value) < 1000 else None)


def data_name(kind: str) -> str:
    """A kind of data as it reads within a sentence."""
    return DATA_NAMES.get(kind, f"{kind} data")


def _spread(claim: Mapping[str, Any]) -> str:
    ends = list(dict.fromkeys(map(_value, claim["spread"] or ())))
    either = "; or " if any("," in end for end in ends) else " or "
    return (either if claim["tolerance"] is None else " to ").join(ends) if len(ends) > 1 else ""


def _sentence(words: str) -> str:
    return words and words[0].upper() + words[1:].rstrip(".") + "."


def _evidence(claim: Mapping[str, Any]) -> str:
    """The sentences under a row: the reason, the experiment, the spread's origin and the naive answers."""
    parts = [claim["reason"]]
    if trial := claim["experiment"]:
        outcome = "which agrees" if trial["closes"] else "which still differs"
        parts.append(
            f"Experiment: {trial['what'].rstrip('.')}. That gives {_value(trial['result'])}, {outcome}."
        )
    parts.append(_sentence(claim["note"]))
    parts.append(claim["varied"] if claim["spread"] is None else _sentence(f"Spread: {claim['varied']}"))
    if claim["naive"]:
        answers = "; ".join(
            f"{row['name']}, {'no result' if row['value'] is None else _value(row['value'])}"
            for row in claim["naive"]
        )
        parts.append(f"Naive answer{'s' * (len(claim['naive']) > 1)}: {answers}.")
    return " ".join(filter(None, parts))


def claim_table(claims: Iterable[Mapping[str, Any]], links: Mapping[str, str] | None = None) -> str:
    """A row per claim, and under it the evidence for its verdict. ``links`` maps a chapter to its page."""
    rows = ""
    for claim in map(upgraded, claims):
        title = text(claim["claim"])
        if links:
            title = f'<a href="{escape(links[claim["chapter"]])}">{title}</a>'
        allowed = claim["tolerance"]
        tolerance = f"<small>± {Decimal(number(allowed).replace(',', '')):,f}</small>" if allowed else ""
        rows += (
            f"<tr><td>{title}<small>{text(claim['source'])}</small></td>"
            f'<td class="wf-number">{text(_value(claim["published"]))} {tolerance}</td>'
            f'<td class="wf-number">{text(_value(claim["ours"]))} <small>{text(_spread(claim))}</small></td>'
            f'<td><span class="wf-verdict wf-{claim["verdict"]}">{claim["verdict"]}</span> '
            f"<small>{text(data_name(claim['data']))}</small></td></tr>"
            f'<tr class="wf-reason"><td colspan="4">{text(_evidence(claim))}</td></tr>'
        )
    head = '<th>Claim</th><th class="wf-number">Published</th><th class="wf-number">Ours</th><th>Verdict</th>'
    return (
        f'<div class="wf-scroll"><table class="wf-claims"><thead><tr>{head}</tr></thead>'
        f"<tbody>{rows}</tbody></table></div>"
    )

"""Claims as an HTML table, for a chapter and for the scorecard."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from windfolio.plots.markup import number, text


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return " to ".join(map(_value, value))
    return number(value, ".4g" if isinstance(value, float) and abs(value) < 1000 else None)


def claim_table(claims: Iterable[Mapping[str, Any]], links: Mapping[str, str] | None = None) -> str:
    """A row per claim, and under one that differs, the reason. ``links`` maps a chapter to its page."""
    rows, previous = "", ""
    for claim in claims:
        title = text(claim["claim"])
        if links:
            title = f'<a href="{escape(links[claim["chapter"]])}">{title}</a>'
        tolerance = f"<small>± {number(claim['tolerance'])}</small>" if claim["tolerance"] else ""
        rows += (
            f"<tr><td>{title}<small>{text(claim['source'])}</small></td>"
            f'<td class="wf-number">{text(_value(claim["published"]))} {tolerance}</td>'
            f'<td class="wf-number">{text(_value(claim["ours"]))}</td>'
            f'<td><span class="wf-verdict wf-{claim["verdict"]}">{claim["verdict"]}</span> '
            f"<small>{claim['data']} data</small></td></tr>"
        )
        if claim["reason"]:
            reason = "For the same reason as above." if claim["reason"] == previous else claim["reason"]
            rows += f'<tr class="wf-reason"><td colspan="4">{text(reason)}</td></tr>'
            previous = claim["reason"]
    head = '<th>Claim</th><th class="wf-number">Published</th><th class="wf-number">Ours</th><th>Verdict</th>'
    return (
        f'<div class="wf-scroll"><table class="wf-claims"><thead><tr>{head}</tr></thead>'
        f"<tbody>{rows}</tbody></table></div>"
    )

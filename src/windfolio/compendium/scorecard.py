"""The scorecard as HTML: each study's conclusions, and folded beneath them the claims and the ledger."""

from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape

from windfolio.compendium.claim_table import claim_table, data_name
from windfolio.compendium.claims import AGREEMENT
from windfolio.compendium.ledger import Entry, Ledger, Row, evidence, standing
from windfolio.plots.markup import text

# By chapter: the address of its page, and its title.
Places = Mapping[str, tuple[str, str]]
SHADES = {"Holds": "replicated", "Partly": "consistent", "Mixed": "differs", "Differs": "differs"}


def _table(titles: Sequence[str], rows: Sequence[Sequence[str]], kind: str) -> str:
    head = "".join(f"<th>{title}</th>" for title in titles)
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return (
        f'<div class="wf-scroll"><table class="wf-claims {kind}"><thead><tr>{head}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def _link(place: str, places: Places) -> str:
    chapter, _, heading = place.partition("#")
    address, title = places.get(chapter, ("", chapter))
    link = f'<a href="{escape(address)}">{text(title)}</a>' if address else text(title)
    return link + (f": {text(heading)}" if heading else "")


def _badge(word: str) -> str:
    shade = "undecided" if word.endswith("simulation") else SHADES.get(word.split()[0], "undecided")
    return f'<span class="wf-verdict wf-{shade}">{word}</span>'


def _statement(entry: Entry) -> str:
    return f"{text(entry.says)}<small>{text(entry.source)}</small>"


def _how_surely(tests: Sequence[Row]) -> str:
    outcomes = Counter(
        "agrees" if test["verdict"] in AGREEMENT.values() else test["verdict"] for test in tests
    )
    words = {"agrees": ("agrees", "agree"), "differs": ("differs", "differ")}
    counts = [
        f"{count} test{'s' * (count > 1)} {words.get(outcome, ('is undecided', 'are undecided'))[count > 1]}"
        for outcome, count in sorted(outcomes.items())
    ]
    spreads = "; ".join(dict.fromkeys(test["varied"].rstrip(".") for test in tests))
    return f"{', '.join(counts)}." + _folded("What we varied", spreads[0].upper() + spreads[1:])


def _folded(title: str, words: str) -> str:
    return f"<details><summary>{title}</summary>{text(words.rstrip('.'))}.</details>"


def conclusions_table(ledger: Ledger, claims: Sequence[Row], places: Places) -> str:
    """A study's main conclusions: whether each holds, on what data, and how surely."""
    rows = []
    for entry in (entry for entry in ledger.entries if entry.kind == "main"):
        tests = evidence(ledger.tests_of(entry, claims))
        kinds = " and ".join(dict.fromkeys(data_name(test["data"]) for test in tests))
        chapters = "; ".join(_link(name, places) for name in dict.fromkeys(test["chapter"] for test in tests))
        data = kinds and f"{text(kinds[0].upper() + kinds[1:])}<small>{chapters}</small>"
        wanted = entry.needs and _folded("What is missing", f"A full test needs {entry.needs}")
        surely = _how_surely(tests) if tests else text(entry.cannot)
        rows.append([_statement(entry), _badge(standing(tests)), data or "–", surely + wanted])
    return _table(["Conclusion", "Does it hold?", "On what data", "How surely"], rows, "wf-conclusions")


def conclusions_list(ledger: Ledger, claims: Sequence[Row]) -> str:
    """The same conclusions for the front page, each with its standing alone."""
    items = "".join(
        f"<li>{text(entry.says)} {_badge(standing(ledger.tests_of(entry, claims)))}</li>"
        for entry in ledger.entries
        if entry.kind == "main"
    )
    return (
        f'<p><strong>{text(ledger.title)}</strong> ({text(ledger.study)})</p><ul class="wf-main">{items}</ul>'
    )


def details(study: str, ledger: Ledger | None, claims: Sequence[Row], places: Places) -> str:
    """A study's scored claims, its illustrations and its ledger, each folded."""
    own = [claim for claim in claims if claim["study"] == study]
    links = {chapter: address for chapter, (address, _) in places.items()}
    unscored = [claim for claim in own if claim["verdict"] == "illustration"]
    scored = [claim for claim in own if claim["verdict"] != "illustration"]
    parts = {
        "each test": claim_table(scored, links) if scored else "",
        "illustrations on simulated weather": claim_table(unscored, links) if unscored else "",
        "the ledger of its conclusions, tables and figures": _ledger_table(ledger, places) if ledger else "",
    }
    return "".join(
        f'<details class="wf-details"><summary>{text(study)}: {title}</summary>{body}</details>'
        for title, body in parts.items()
        if body
    )


def _ledger_table(ledger: Ledger, places: Places) -> str:
    rows = [
        [
            _statement(entry),
            "<br>".join(
                filter(None, [*(_link(place, places) for place in entry.redone), text(entry.cannot)])
            ),
        ]
        for entry in ledger.entries
    ]
    return _table(["The study reports", "Where the book redoes it, or why it cannot"], rows, "wf-ledger")

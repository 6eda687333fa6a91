"""The scorecard keeps its own rules: nothing in a ledger is passed over, and no verdict stands without evidence."""

import json
from pathlib import Path

import nbformat
import pytest
from chapter_runs import NOTEBOOKS

from windfolio.compendium.ledger import evidence, read_ledgers

LEDGERS = {ledger.study: ledger for ledger in read_ledgers(Path(__file__).parents[2] / "book")}


def faults_of_entries(ledger):
    ids = [entry.id for entry in ledger.entries]
    yield from (f"{name} stands twice" for name in set(ids) if ids.count(name) > 1)
    for entry in ledger.entries:
        if not entry.redone and not entry.cannot:
            yield f"{entry.id} is neither redone nor excused"
        for chapter, _, heading in (place.partition("#") for place in entry.redone):
            cells = nbformat.read(NOTEBOOKS[chapter], as_version=4).cells if chapter in NOTEBOOKS else []
            lines = [
                line for cell in cells if cell.cell_type == "markdown" for line in cell.source.split("\n")
            ]
            headings = {line.lstrip("# ") for line in lines if line.startswith("#")}
            if not cells or (heading and heading not in headings):
                yield f"{entry.id} points at {chapter}#{heading}, which does not exist"


def faults_of_claim(claim, ledger):
    if not claim["entries"] or set(claim["entries"]) - {entry.id for entry in ledger.entries}:
        yield "it belongs to no entry"
    if claim["data"] == "simulated" and not claim["about"]:
        yield "it does not say whether it is about the weather"
    if claim["verdict"] != "illustration":
        if claim["spread"] is None:
            yield "it has no spread"
        if not claim["naive"]:
            yield "it has no naive answer"


def faults_of_conclusions(ledger, claims):
    for entry in (entry for entry in ledger.entries if entry.kind == "main"):
        if not entry.needs and all(
            test["data"] == "simulated" for test in evidence(ledger.tests_of(entry, claims))
        ):
            yield f"{entry.id} has no test on real data, and does not say which data it needs"


def test_every_study_has_a_ledger():
    assert list(LEDGERS) == ["Zhang 2011", "Lu 2013", "Medimorec 2015", "Wang 2015", "Joubert 2016"]


@pytest.mark.parametrize("study", LEDGERS)
def test_each_entry_is_redone_somewhere_or_says_why_not(study):
    assert list(faults_of_entries(LEDGERS[study])) == []


@pytest.mark.book
@pytest.mark.parametrize("study", LEDGERS)
def test_each_claim_has_an_entry_and_its_evidence(study, build, real_data):
    claims = [claim for claim in json.loads((build / "claims.json").read_text()) if claim["study"] == study]
    assert [
        (claim["claim"], fault) for claim in claims for fault in faults_of_claim(claim, LEDGERS[study])
    ] == []
    assert list(faults_of_conclusions(LEDGERS[study], claims)) == []

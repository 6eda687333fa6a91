"""No verdict turns into its opposite with another seed, or at Binder's size. `make robustness` runs all of it."""

import json

import pytest
from chapter_runs import NOTEBOOKS, run_chapter

from windfolio.compendium.claims import AGREEMENT
from windfolio.compendium.manuscript import Source

pytestmark = pytest.mark.book

DEFAULTS = {
    name: Source(path).defaults for name, path in NOTEBOOKS.items() if "page.claim(" in path.read_text()
}
SAMPLE = [("09_china_replication", 1), ("13_mast_portfolios", 1)]


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        runs = [(name, step) for name in DEFAULTS if "seed" in DEFAULTS[name] for step in (1, 2, 3)]
        metafunc.parametrize(("name", "seed"), runs if metafunc.config.getoption("--every-seed") else SAMPLE)
    elif "name" in metafunc.fixturenames:
        sized = [name for name in DEFAULTS if "size" in DEFAULTS[name]]
        metafunc.parametrize("name", sized if metafunc.config.getoption("--every-seed") else sized[2:3])


def turned(built, again):
    """The claims that agree in one run and differ in the other."""
    sides = dict.fromkeys(AGREEMENT.values(), 1) | {"differs": -1}
    before = {(claim["claim"], claim["data"]): sides.get(claim["verdict"], 0) for claim in built}
    return [
        claim["claim"]
        for claim in again
        if before[claim["claim"], claim["data"]] * sides.get(claim["verdict"], 0) < 0
    ]


def check(build, name, **parameters):
    built = [claim for claim in json.loads((build / "claims.json").read_text()) if claim["chapter"] == name]
    again = run_chapter(name, **parameters).claims
    assert again
    assert turned(built, again) == []


def test_another_seed_turns_no_verdict(name, seed, build, real_data):
    full = {"size": "full"} if "size" in DEFAULTS[name] else {}
    other = {"seed": DEFAULTS[name]["seed"] + 100 * seed} if "seed" in DEFAULTS[name] else {}
    check(build, name, **full, **other)


def test_binders_size_turns_no_verdict(name, build, real_data):
    check(build, name, size="binder")


def test_only_an_opposite_verdict_counts_as_turned():
    def rows(*verdicts):
        return [
            {"claim": name, "data": "real", "verdict": verdict}
            for name, verdict in zip("abcd", verdicts, strict=True)
        ]

    before = rows("replicated", "differs", "replicated", "undecided")
    assert turned(before, rows("differs", "consistent", "undecided", "differs")) == ["a", "b"]

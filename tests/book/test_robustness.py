"""No verdict turns into its opposite with another seed, or at Binder's size. `make robustness` runs all of it."""

import json

import pytest
from chapter_runs import NOTEBOOKS, run_chapter, turned

from windfolio.compendium.manuscript import Source

pytestmark = pytest.mark.book

DEFAULTS = {
    name: Source(path).defaults for name, path in NOTEBOOKS.items() if "page.claim(" in path.read_text()
}
RERUNS = [(name, step) for name in DEFAULTS for step in ((0, 1, 2, 3) if "seed" in DEFAULTS[name] else (0,))]
SAMPLE = [("12_offshore_replication", 0), ("13_mast_portfolios", 1), ("11_offshore_smoothing", 1)]


def pytest_generate_tests(metafunc):
    everything = metafunc.config.getoption("--thorough")
    if "step" in metafunc.fixturenames:
        metafunc.parametrize(("name", "step"), RERUNS if everything else SAMPLE)
    elif "name" in metafunc.fixturenames:
        sized = [name for name in DEFAULTS if "size" in DEFAULTS[name]]
        metafunc.parametrize("name", sized if everything else sized[:1])


def built_claims(build, name):
    return [claim for claim in json.loads((build / "claims.json").read_text()) if claim["chapter"] == name]


def test_the_same_seed_repeats_the_claims_and_another_turns_no_verdict(name, step, build, real_data):
    full = {"size": "full"} if "size" in DEFAULTS[name] else {}
    other = {"seed": DEFAULTS[name]["seed"] + 100 * step} if step else {}
    built, again = built_claims(build, name), run_chapter(name, **full, **other).claims
    assert [claim["claim"] for claim in again] == [claim["claim"] for claim in built] != []
    assert turned(built, again) == []
    if not step:
        assert [claim["verdict"] for claim in again] == [claim["verdict"] for claim in built]
        # The sixth digit can turn over with another number of threads.
        for new, old in zip(again, built, strict=True):
            near = (
                pytest.approx(old["ours"], rel=2e-5, abs=1e-9)
                if isinstance(old["ours"], float)
                else old["ours"]
            )
            assert new["ours"] == near


def test_binders_size_turns_no_verdict(name, build, real_data):
    again = run_chapter(name, size="binder").claims
    assert again
    assert turned(built_claims(build, name), again) == []


def test_only_an_opposite_verdict_counts_as_turned():
    def rows(*verdicts):
        return [
            {"claim": name, "data": "real", "verdict": verdict}
            for name, verdict in zip("abcd", verdicts, strict=True)
        ]

    before = rows("replicated", "differs", "replicated", "undecided")
    assert turned(before, rows("differs", "consistent", "undecided", "differs")) == ["a", "b"]

import json

import numpy as np
import pytest

from windfolio import InputError
from windfolio.compendium.claim_table import claim_table
from windfolio.compendium.claims import NO_REASON, NOT_KNOWN, judge, upgraded


def claim(**fields):
    return judge("Lu 2013", "A figure", **{"source": "Table 1", "data": "real"} | fields)


@pytest.mark.parametrize(
    ("fields", "verdict"),
    [
        ({"data": "study"}, "reproduced"),
        ({"data": "real"}, "replicated"),
        ({"data": "simulated"}, "consistent"),
        ({"data": "simulated", "fitted": True}, "input"),
        ({"data": "user", "fitted": True}, "replicated"),
        ({"data": "simulated", "fitted": True, "ours": 0.91}, "differs"),
        ({"ours": 0.9}, "replicated"),
        ({"ours": 0.69}, "differs"),
        ({"published": (0.5, 0.75)}, "replicated"),
        ({"published": (0.5, 0.7)}, "differs"),
        ({"tolerance": None, "relative": 0.05}, "differs"),
        ({"published": True, "ours": np.float64(1) > 0}, "replicated"),
        ({"published": "Fujian", "ours": "Gansu"}, "differs"),
    ],
)
def test_the_verdict_follows_from_tolerance_and_data(fields, verdict):
    assert claim(**{"published": 0.8, "ours": 0.85, "tolerance": 0.1} | fields).verdict == verdict


def test_a_reason_is_kept_only_for_a_difference():
    assert claim(published=1, ours=1, tolerance=0, reason="Other data.").reason == ""
    assert claim(published=1, ours=2, tolerance=0, reason="Other data.").reason == "Other data."
    missing = claim(published=1, ours=np.nan, tolerance=5)
    assert (missing.ours, missing.verdict, missing.reason) == (None, "differs", NO_REASON)


@pytest.mark.parametrize(
    "fields",
    [
        {"published": 1.0, "ours": 1.0},
        {"published": True, "ours": 0.3},
        {"published": 1.0, "ours": True, "tolerance": 1},
        {"published": True, "ours": True, "data": "made up"},
    ],
)
def test_a_claim_that_cannot_be_judged_is_refused(fields):
    with pytest.raises(InputError):
        claim(**fields)


def test_text_stays_text_in_the_table():
    html = claim_table([vars(claim(published="<script>", ours="$x$"))])
    assert "<script>" not in html
    assert "$x$" not in html


SCORED = {
    "published": 0.8,
    "ours": 0.85,
    "tolerance": 0.1,
    "varied": "five years",
    "naive": {"equal weights": 0.3},
}


@pytest.mark.parametrize(
    ("fields", "verdict"),
    [
        ({"spread": [0.75, 0.88]}, "replicated"),
        ({"spread": []}, "replicated"),
        ({"spread": [0.75, 0.95]}, "undecided"),
        ({"spread": [0.85], "ours": 0.95}, "undecided"),
        ({"spread": [0.5], "ours": 0.95}, "undecided"),
        ({"spread": [np.nan]}, "undecided"),
        ({"spread": [1.2], "ours": 0.95}, "differs"),
        ({"spread": [], "naive": {"a random plan": 0.8}}, "undecided"),
        ({"spread": [], "unsettled": "Too small a run."}, "undecided"),
        ({"spread": [], "data": "simulated", "about": "weather"}, "illustration"),
        ({"spread": [], "data": "simulated", "about": "weather", "ours": 9.0}, "illustration"),
        ({"spread": [], "data": "simulated", "about": "method"}, "consistent"),
        ({"spread": [], "data": "merra2", "about": "weather"}, "replicated"),
        ({"spread": [50.0], "published": (0.5, None), "tolerance": None}, "replicated"),
        ({"spread": [0.6], "published": (None, 0.5), "tolerance": None}, "differs"),
        ({"spread": [True, False], "published": True, "ours": True, "naive": {}}, "undecided"),
    ],
)
def test_a_verdict_must_hold_across_the_spread_and_beat_the_naive_answer(fields, verdict):
    found = claim(**SCORED | fields)
    assert found.verdict == verdict
    json.dumps(vars(found), allow_nan=False)


def test_a_cause_is_stated_only_if_removing_it_closes_the_gap():
    differing = SCORED | {"ours": 1.3, "spread": [1.2], "reason": "The floor."}
    assert claim(**differing, experiment=("no floor", 0.8)).reason == "The floor."
    refuted = claim(**differing, experiment=("no floor", 1.5))
    assert (refuted.reason, refuted.spread) == (NOT_KNOWN, [1.2, 1.3])
    assert "The floor." not in claim_table([vars(refuted)])
    with pytest.raises(InputError, match="needs its experiment"):
        claim(**differing)


def test_a_row_of_version_1_keeps_its_keys_and_says_that_it_was_computed_once():
    old = {
        "study": "Lu 2013",
        "claim": "A",
        "published": [1, 2],
        "ours": 3.0,
        "data": "real",
        "verdict": "differs",
    }
    old |= {"source": "Table 1", "tolerance": 0.1, "reason": "Other data.", "chapter": "12", "version": 1}
    assert upgraded(old).items() >= (old | {"version": 2}).items()
    assert "Other data. Computed once." in claim_table([old])


def test_small_tolerances_lists_of_names_and_absent_results_read_plainly():
    common = {"data": "study", "source": "Table 2", "varied": "the depth"}
    small = judge(
        "S", "Share", published=0.1, ours=0.1, tolerance=5e-5, spread=[], naive={"late": np.nan}, **common
    )
    names = judge("S", "Where", published="A, B", ours="A, B", spread=["B"], **common)
    html = claim_table([vars(small), vars(names)])
    assert all(words in html for words in ("± 0.00005", "late, no result.", "A, B; or B"))

import numpy as np
import pytest

from windfolio import InputError
from windfolio.compendium.claim_table import claim_table
from windfolio.compendium.claims import NO_REASON, judge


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

"""The chapter on eleven British years, against values that were computed apart from the project."""

from itertools import groupby

import numpy as np
import pytest
from chapter_runs import run_chapter


def test_the_chapter_meets_the_reference_values(real_data):
    run = run_chapter("31_british_decade")
    found = run.variables
    assert found["cf"].shape == (96_432, 17)
    assert found["equal"].std() / found["equal"].mean() == pytest.approx(0.5824, abs=5e-5)
    assert found["least"] == pytest.approx(0.5397, abs=5e-5)
    for values, extremes, rounding in [
        (found["single"]["fitted"], [0.487, 0.586], 5e-4),
        (found["single"]["excess"], [0.001, 0.014], 5e-4),
        (found["moved"], [0.10, 0.24], 5e-3),
    ]:
        assert [values.min(), values.max()] == pytest.approx(extremes, abs=rounding)

    # No share is at its bound, so the least ramps have a closed form.
    year = found["zones"].loc["2015"]
    inverse = np.linalg.inv(found["zones"].diff().loc["2015"].cov()).sum(axis=1)
    shares = inverse / inverse.sum()
    np.testing.assert_allclose(found["results"].loc[2015, year.columns], shares, atol=1e-5)
    assert found["results"].loc[2015, "firm"] == pytest.approx(np.quantile(year @ shares, 0.076), abs=1e-5)

    runs = [len(list(hours)) for low, hours in groupby(found["mix"].to_numpy() < 0.1) if low]
    assert found["longest"].max() == max(runs)
    assert "modelled" in run.findings[0]

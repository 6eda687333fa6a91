"""The five standard test sets of the OR-Library (Chang et al. 2000)."""

import numpy as np
import or_library
import pytest

import windfolio
from windfolio import Problem


@pytest.mark.parametrize("number", range(1, 6))
def test_the_published_frontier(shared, number):
    m, published = or_library.read(shared / "data/or-library", number)
    published = published.sort_values("mean")
    found = windfolio.frontier(m, published["mean"].to_numpy())
    assert len(found.std) == 2000
    # Means and variances are printed to ten decimals.
    np.testing.assert_allclose(found.std**2, published["variance"], rtol=1e-6)


@pytest.mark.parametrize("number", range(1, 6))
def test_ten_assets_of_at_least_a_hundredth(shared, number):
    m, published = or_library.read(shared / "data/or-library", number)
    mean, variance = published.iloc[1500]
    siting = windfolio.solve(m, Problem(min_mean=mean, max_sites=10, min_size=0.01), time_limit=60)
    assert len(siting.chosen) <= 10 and siting.chosen.min() >= 0.01 - 1e-9 and siting.mean >= mean - 1e-9
    assert siting.residual < 0.01
    assert siting.std**2 >= variance * (1 - 1e-6)

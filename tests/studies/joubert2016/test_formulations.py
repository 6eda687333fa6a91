import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from windfolio.errors import InputError
from windfolio.portfolio import solve
from windfolio.studies.joubert2016.chance import Scatter, random_sitings
from windfolio.studies.joubert2016.formulations import formulation


@pytest.mark.parametrize("with_load", [False, True])
@pytest.mark.parametrize(
    "limits",
    [{}, {"max_solar_mw": 0}, {"max_solar_mw": 1}, {"min_solar_output_mw": 2}, {"existing": {0: 2, 5: 1}}],
)
def test_against_the_thesiss_equations_in_cvxpy(with_load, limits):
    rng, day = np.random.default_rng(0), np.sin(np.arange(240) * np.pi / 12)[:, None]
    wind = rng.random((240, 4)) * [0.5, 0.6, 0.7, 0.8] + 0.1 - 0.1 * day
    cf = pd.DataFrame(np.hstack([wind, day.clip(0) * rng.uniform(0.6, 1, (240, 2))]))
    load = pd.Series(20 + 2 * day[:, 0]) if with_load else None
    sites = pd.DataFrame({"technology": ["wind"] * 4 + ["solar"] * 2, "max_mw": 5.0, "mean_cf": cf.mean()})
    ours = solve(cf, formulation(sites, 10, load=load, min_cf=0.44, **limits))

    new, mean = cp.Variable(6, nonneg=True), cf.mean().to_numpy()
    x = new + np.array([limits.get("existing", {}).get(site, 0) for site in range(6)])
    net = (cf - mean).to_numpy() @ x - ((load - load.mean()).to_numpy() if with_load else 0)
    rules = [cp.sum(new[:4]) == 10, x <= 5, mean[:4] @ x[:4] >= 0.44 * cp.sum(x[:4])]
    rules += [
        cp.sum(new[4:]) <= limits.get("max_solar_mw", 99),
        mean[4:] @ x[4:] >= limits.get("min_solar_output_mw", 0),
    ]
    best = cp.Problem(cp.Minimize(cp.sum_squares(net) / 239), rules).solve(cp.CLARABEL)
    assert ours.std == pytest.approx(np.sqrt(best), rel=1e-6)
    np.testing.assert_allclose(ours.capacity, new.value, atol=1e-3)


SITES = pd.DataFrame(
    {"technology": ["wind"] * 402 + ["solar"] * 3, "mean_cf": [0.4] * 310 + [0.3] * 92 + [0.22] * 3}
)


def test_random_sitings_follow_the_thesiss_example():
    scatter = {"wind": Scatter((0.321, 0.321), (235.9, 235.9)), "solar": Scatter((0.2, 0.21), (1e9, 1e9))}
    drawn = random_sitings(SITES, 20_170, (0.274, 0.274), scatter, 2000)
    wind, solar = drawn.iloc[:, :402], drawn.iloc[:, 402:]
    np.testing.assert_allclose(wind.sum(axis=1), 14_643.42)
    np.testing.assert_allclose(solar.max(axis=1), 20_170 * 0.274)
    assert (wind.iloc[:, :310] > 0).mean().mean() == pytest.approx(0.2, abs=0.003)
    assert wind.iloc[:, 310:].max().max() == 0
    assert drawn.equals(random_sitings(SITES, 20_170, (0.274, 0.274), scatter, 2000))


def test_an_empty_pool_is_refused():
    scatter = dict.fromkeys(("wind", "solar"), Scatter((0.3, 0.38), (150, 300)))
    with pytest.raises(InputError, match="No solar site"):
        random_sitings(SITES, 100, (0.2, 0.4), scatter, 5)

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from windfolio import power
from windfolio.data.bundled import europe_wind
from windfolio.errors import InputError


@pytest.fixture(scope="module")
def speeds():
    return europe_wind().iloc[:1500, :4].astype(float)


@pytest.mark.parametrize("steps", [0, 2, 6])
def test_an_even_block_is_the_centred_mean(speeds, steps):
    v = speeds.iloc[:, 0].mask(np.arange(1500) % 50 == 7)
    expected = v.rolling(steps + 1, center=True, min_periods=1).mean().where(v.notna())
    np.testing.assert_allclose(power.block_average(v, steps), expected)


def test_an_odd_block_halves_its_ends():
    assert power.block_average([0, 0, 4, 0, 0], 1).tolist() == [0, 1, 2, 1, 0]


def test_the_smoothed_curve_is_the_normal_integral():
    curve, v, u = power.turbine_class(9), np.array([3, 6.2, 11, 20]), np.linspace(-8, 8, 16_001)
    expected = curve(v[:, None] - 0.4 + u) @ norm.pdf(u, scale=0.9) * 0.001
    np.testing.assert_allclose(power.multi_turbine_curve(curve, 0.9, -0.4)(v), expected, atol=2e-4)


@settings(max_examples=20)
@given(st.floats(0.5, 1.3), st.floats(0, 0.25), st.floats(0.8, 1))
def test_the_energy_is_the_share_asked_for(speeds, scale, spread, share):
    v = speeds * scale
    farm = power.farm_output(v, spread=spread, energy_share=0.9 * share)
    single = v.apply(lambda site: power.turbine_class(site.mean())(site))
    np.testing.assert_allclose(farm.mean(), 0.9 * share * single.mean(), rtol=1e-5)
    assert farm.stack().between(0, 1).all()


def test_gaps_calms_and_the_input_are_kept(speeds):
    v = speeds.iloc[:, :1].assign(calm=0.0, dead=np.nan)
    v.iloc[3, 0] = np.nan
    before, farm = v.copy(), power.farm_output(v)
    assert farm.isna().equals(v.isna())
    assert farm["calm"].max() == 0
    assert v.equals(before)


def test_the_classes_of_table_3_1():
    names = [power.turbine_class(speed).name for speed in (6.5, 6.51, 8.5, 8.51)]
    assert names == ["V110-2.0", "V100-2.0", "V100-2.0", "V90-2.0"]


@pytest.mark.parametrize(("name", "rotor_m"), [("V100/1800", 100), ("V112/3075", 112), ("N117/2400", 117)])
def test_a_similar_turbine_yields_about_what_the_real_one_does(speeds, name, rotor_m):
    known = power.power_curve(name)
    built = power.similar_turbine(name, known.rated_mw, rotor_m)
    assert built(speeds).mean().mean() == pytest.approx(known(speeds).mean().mean(), rel=0.05)


def test_an_unreachable_energy_is_refused(speeds):
    with pytest.raises(InputError, match="No offset"):
        power.farm_output(speeds, energy_share=9)

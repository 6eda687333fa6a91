import pytest

from windfolio.data import china_real
from windfolio.geo.geography import provinces

pytestmark = pytest.mark.usefixtures("real_data")


def test_every_table_names_provinces_as_the_map_does():
    names = provinces("China").index.tolist()
    assert china_real.china_profiles("onshore").columns.tolist() == names
    assert china_real.china_limits("solar").index.tolist() == names
    assert china_real.china_load().columns.tolist() == names
    assert sorted(set(china_real.china_mean_cf().province)) == names
    assert set(china_real.china_mean_cf("offshore").province) == set(china_real.china_profiles("offshore"))


def test_the_sun_peaks_at_four_utc_in_beijing():
    solar = china_real.china_profiles("solar")["Beijing"]
    assert solar.groupby(solar.index.hour).mean().idxmax() in (4, 5)


def test_load_keeps_its_dates_across_the_leap_day():
    load = china_real.china_load()
    assert load.index.equals(china_real.china_profiles().index)
    anhui = load["Anhui"].tz_convert(china_real.BEIJING_TIME)
    assert anhui.iloc[[0, -1]].tolist() == pytest.approx([20117.7056, 29943.95256])
    assert anhui["2020-02-29"].tolist() == anhui["2020-02-28"].tolist() != anhui["2020-03-01"].tolist()


@pytest.mark.parametrize(("kind", "count"), [("onshore", 12474 - 15), ("offshore", 840 - 14)])
def test_each_cell_appears_once_with_both_years(kind, count):
    cells = china_real.china_mean_cf(kind)
    assert len(cells) == count
    assert cells.cf.between(0, 1).all()


def test_the_offshore_cells_labelled_hubei_lie_off_hebei():
    hebei = china_real.china_mean_cf("offshore").query("province == 'Hebei'")
    assert hebei.lat.between(37.5, 40.5).all()
    assert hebei.lon.between(117, 121).all()

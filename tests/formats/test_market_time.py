"""Hours and periods as markets number them, on both sides of both clock changes."""

import numpy as np
import pandas as pd
import pytest

from windfolio.errors import InputError
from windfolio.series import read

ZONE = "America/Toronto"


def load_over_both_changes(step="h"):
    times = pd.date_range("2023-03-08", "2023-11-09", freq=step, tz=ZONE, inclusive="left")
    return pd.Series(np.random.default_rng(3).integers(9000, 20_000, len(times)).astype(float), times)


def numbered(load):
    """Each step's number within its local day, from 1."""
    return (load.index - load.index.normalize()) // (load.index[1] - load.index[0]) + 1


def day_and_period(load):
    return pd.DataFrame(
        {"Trading Date": load.index.strftime("%Y-%m-%d"), "Period": numbered(load), "Load": load}
    )


def day_and_hour(load):
    return day_and_period(load).rename(columns={"Period": "Hour Ending"})


def hour_ending(load, suffix=""):
    again = load.index.tz_localize(None).duplicated()
    stamps = [
        f"{t:%Y-%m-%d} {t.hour + 1:02}:00{suffix * int(twice)}"
        for t, twice in zip(load.index, again, strict=True)
    ]
    return pd.DataFrame({"Hour Ending": stamps, "Load": load})


def flagged(load):
    return hour_ending(load).assign(DSTFlag=np.where(load.index.tz_localize(None).duplicated(), "Y", "N"))


def with_filler(load):
    table = pd.DataFrame({"time": load.index.tz_localize(None), "Load": load.to_numpy()})
    filler = pd.DataFrame({"time": [pd.Timestamp("2023-03-12 02:00")], "Load": 0.0})
    return pd.concat([table, filler]).sort_values("time", kind="stable")


def day_rows(load):
    table = day_and_period(load).pivot(index="Trading Date", columns="Period", values="Load")
    return table.reset_index()


def assert_load(found, load):
    right = load.tz_convert("UTC").resample("h").mean()
    assert list(found.index) == list(right.index)
    np.testing.assert_allclose(found.iloc[:, 0], right)


@pytest.mark.parametrize(
    ("layout", "step"),
    [
        (day_and_hour, "h"),
        (day_and_period, "30min"),
        (day_and_period, "15min"),
        (hour_ending, "h"),
        (lambda load: hour_ending(load, " DST"), "h"),
        (flagged, "h"),
        (with_filler, "h"),
        (day_rows, "h"),
        (day_rows, "30min"),
    ],
)
def test_market_time_is_right_to_the_hour(saved, layout, step):
    load = load_over_both_changes(step)
    assert_load(read(saved(layout(load).to_csv(index=False)), "load", timezone=ZONE), load)


@pytest.mark.parametrize("layout", [day_and_hour, hour_ending, with_filler])
@pytest.mark.parametrize("options", [{}, {"timezone": "UTC-5"}], ids=["no zone", "winter time"])
def test_without_summer_time_the_refusal_asks_for_the_zone(saved, layout, options):
    with pytest.raises(InputError, match=r"clocks went back.*--timezone"):
        read(saved(layout(load_over_both_changes()).to_csv(index=False)), "load", **options)


def test_unlabelled_ends_are_refused_with_a_cure_that_keeps_summer_in_place(saved):
    load = load_over_both_changes()["2023-03-08":"2023-03-30"]
    ends = load.index.tz_localize(None) + pd.Timedelta(hours=1)
    path = saved(pd.DataFrame({"time": ends, "Load": load.to_numpy()}).to_csv(index=False))
    with pytest.raises(InputError, match="add --stamp end"):
        read(path, timezone=ZONE)
    assert_load(read(path, timezone=ZONE, stamp="end"), load)


def test_a_file_in_winter_time_all_year_is_offered_its_offset(saved):
    load = load_over_both_changes()
    path = saved(load.tz_convert("Etc/GMT+5").tz_localize(None).rename("Load").to_csv(index_label="time"))
    with pytest.raises(InputError, match="winter time all year, use --timezone UTC-5"):
        read(path, timezone=ZONE)
    assert_load(read(path, timezone="UTC-5"), load)


@pytest.mark.parametrize("count", [24, 48, 96, 288])
def test_calendar_columns_before_a_days_values_are_no_sites(saved, count):
    times = pd.date_range("2020-02-20", periods=20 * count, freq=pd.Timedelta(days=1) / count, tz="UTC")
    load = pd.Series(np.random.default_rng(4).uniform(900, 1500, len(times)), times)
    days = times[::count]
    table = pd.DataFrame({"Year": days.year, "Month": days.month, "Day": days.day})
    table = table.join(pd.DataFrame(load.to_numpy().reshape(-1, count), columns=range(1, count + 1)))
    assert_load(read(saved(table.to_csv(index=False)), "load"), load)


def test_energy_is_divided_by_the_step_that_each_row_has(saved):
    hourly = pd.date_range("2025-09-28", periods=72, freq="h", tz="UTC")
    quarters = pd.date_range("2025-10-01", periods=96, freq="15min", tz="UTC")
    energy = pd.concat([pd.Series(800.0, hourly), pd.Series(225.0, quarters)]).rename("load (MWh)")
    assert read(saved(energy.to_csv())).iloc[:, 0].tolist() == pytest.approx(72 * [800] + 24 * [900])

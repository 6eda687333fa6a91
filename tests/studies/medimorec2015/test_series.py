"""From a logger's file or a table to estimates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from chapter_runs import run_chapter

from windfolio.data.bundled import mast_flags
from windfolio.errors import InputError
from windfolio.studies.medimorec2015 import Mast, clean, demo_mast, hide_top, read_estimates, read_mast

HEIGHTS = pd.Series({"Spd30m": 30.0, "Spd50m": 50.0, "Spd70m": 70.0})
HEAD = "source,speed (m/s),uncertainty (%)"


def made_mast(days=30, noise=(0.0, 0.0, 0.0)):
    random = np.random.default_rng(0)
    time = pd.date_range("2020-01-01", periods=144 * days, freq="10min", tz="UTC")
    wind = np.repeat(6 + 4 * random.random(24 * days), 6) + random.normal(0, 0.1, len(time))
    cups = np.outer(wind, (HEIGHTS / 70) ** 0.2) + random.normal(0, noise, (len(time), 3))
    return Mast(pd.DataFrame(cups, time, HEIGHTS.index), HEIGHTS)


def test_each_rule_removes_its_own_fault_and_nothing_else():
    cups = made_mast(2).cups
    cups.iloc[5, 0], cups.iloc[20:38, 1], cups.iloc[50, 2], cups.iloc[100:117, 0] = 99, 6.5, 1.0, 7.0
    flags = pd.DataFrame({"sensor": ["Spd7"], "start": cups.index[[200]], "stop": cups.index[[202]]})
    cleaned, removed = clean(cups, flags)
    assert removed.to_numpy().tolist() == [[1, 0, 0, 0, 287], [0, 18, 0, 0, 270], [0, 0, 1, 3, 284]]
    assert cleaned.iloc[20:38, 1].isna().all()


def test_the_dead_cup_of_the_demo_mast_is_found_without_its_flag():
    cleaned, _ = clean(demo_mast().cups)
    assert cleaned.loc["2017-09-05":, "Spd80mS"].isna().all()
    assert cleaned["Spd80mN"].count() > 95_000


def test_a_true_power_law_is_recovered_without_the_top_cup():
    trial = hide_top(made_mast(), calibrate=False)
    assert trial.shear == pytest.approx(0.2)
    assert trial.errors(24, held_out=True).abs().max(axis=None) < 1e-9


def test_the_noisier_cup_gets_the_inverse_variance_weight():
    blend = hide_top(made_mast(200, noise=(0.4, 0.2, 0))).estimates(1).least_uncertain()
    precision = (np.array([30, 50]) / 70) ** 0.4 / np.array([0.4, 0.2]) ** 2
    np.testing.assert_allclose(blend.weights, precision / precision.sum(), atol=0.02)


@pytest.mark.parametrize("fit_last", [False, True])
def test_the_hidden_cups_do_not_leak_into_the_held_out_prediction(fit_last):
    mast = demo_mast()
    mast = replace(mast, cups=clean(mast.cups, mast_flags())[0])
    trial = hide_top(mast, fit_last=fit_last)
    spoiled = mast.cups.copy()
    spoiled.loc[spoiled.index.floor("h").isin(trial.truth.index[~trial.fitting]), ["Spd80mN", "Spd80mS"]] *= 2
    other = hide_top(replace(mast, cups=spoiled), fit_last=fit_last)
    assert other.truth[~other.fitting].mean() > 1.9 * trial.truth[~trial.fitting].mean()
    pd.testing.assert_frame_equal(other.predicted, trial.predicted)
    pd.testing.assert_frame_equal(other.estimates(168).cov, trial.estimates(168).cov)


def test_one_level_is_refused():
    with pytest.raises(InputError, match="two levels"):
        hide_top(replace(made_mast(), heights=pd.Series(70.0, HEIGHTS.index)))


@pytest.mark.parametrize(
    "name", ["toa5/campbell_scientific_demo_data1.csv", "windographer/windographer_demo_data1.txt"]
)
def test_real_logger_files_give_their_mean_speeds_only(shared, name):
    heights = read_mast(shared / "formats" / name).heights
    assert heights.to_dict() == {f"Spd{z}m{boom}": z for z in (40, 60, 80) for boom in "NS"}


def write(folder, text):
    (path := folder / "estimates.csv").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD},A,B\nA,8,5,1,\nB,5,10,0.25,1\n",
        "Name;Mean speed [km/h];Uncertainty (m/s);B;A\nA;28,8;0,4;0,25;\nB;18;0,5;;\n",
        "source,speed,uncertainty,A,B\nA,8,5%,1,0.25\nB,5,10%,0.25,1\n",
    ],
)
def test_a_table_in_any_spelling_gives_the_same_covariance(tmp_path, text):
    found = read_estimates(write(tmp_path, text))
    assert found.speed.to_dict() == pytest.approx({"A": 8, "B": 5})
    np.testing.assert_allclose(found.cov, [[0.16, 0.05], [0.05, 0.25]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD}\nA,8,5\nB,7,6\n", "no correlations"),
        ("source,speed,uncertainty\nA,8,5\n", "unit of 'uncertainty'"),
        ("source,speed,uncertainty\nA,8,5%\nB,8,0.3\n", "line 3.*mixes units"),
        ("source,speed,uncertainty (m/s)\nA,8,5%\n", "line 2.*mixes units"),
        ("source,speed (furlongs),uncertainty (%)\nA,8,5\n", "unit of 'speed"),
        (f"{HEAD}\nA,8,5\nA,7,6\n", "line 3.*twice"),
        (f"{HEAD}\nA,8,5\nB,,6\n", "line 3.*needs a number"),
        (f"{HEAD},A\nA,8,5,1\nB,7,6,0.2\n", "no column named 'B'"),
        (f"{HEAD},A,B\nA,8,5,1,\nB,7,6,,1\n", "line 2.*missing"),
        (f"{HEAD},A,B\nA,8,5,1,0.3\nB,7,6,0.2,1\n", "estimates.csv.*two correlations"),
        (f"{HEAD}\n", "no rows"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_estimates(write(tmp_path, text))


def test_the_chapter_runs_on_a_readers_files(tmp_path):
    cups = made_mast(noise=(0.4, 0.2, 0)).cups
    cups.tz_convert("Etc/GMT-2").tz_localize(None).to_csv(
        logger := tmp_path / "logger.csv", index_label="Timestamp"
    )
    node = cups["Spd70m"].resample("h").mean() + np.random.default_rng(1).normal(0, 0.3, 720)
    node.rename("wind speed 50 m (m/s)").to_csv(nodes := tmp_path / "node.csv", index_label="time")
    with pytest.raises(InputError, match="no time zone"):
        read_mast(logger, nodes)
    run = run_chapter(
        "13_mast_portfolios",
        weather=str(logger),
        reanalysis=str(nodes),
        timezone="UTC+2",
        period_hours=24,
        estimates_file=str(write(tmp_path, f"{HEAD}\n<b>A</b>,8,5\nB,8,5\n")),
    )
    assert run.variables["chosen"].uncertainty == pytest.approx(0.4 * np.sqrt(0.75))
    # Two hours out of step, the node would miss by over 1 m/s.
    assert run.variables["trial"].estimates(1).uncertainty.iloc[-1] == pytest.approx(0.3, abs=0.03)
    assert {claim["data"] for claim in run.claims} == {"user"}
    assert "<b>A" not in run.html

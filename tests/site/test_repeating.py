"""``settings.toml`` repeats a run, wherever it is started."""

import hashlib
import json
import shutil
import tomllib

import pytest
from command import windfolio
from made_up import NAMES, listing, noted, wind

from windfolio import InputError, evaluate, run_site

REGION = 'N"\\\x7f 東\n=1'


@pytest.fixture
def project(tmp_path, monkeypatch):
    folder = tmp_path / "project"
    (folder / "wind").mkdir(parents=True)
    (wind(steps=40) * 15 + 3).add_suffix(" (m/s)").to_csv(folder / "wind/a.csv")
    (folder / "curve.csv").write_text("speed (m/s),power (kW)\n3,0\n12,2000\n25,2000\n")
    listing(region=list("aabbb")).to_csv(folder / "sites.csv")
    monkeypatch.chdir(folder)
    words = ["--wind", "wind", "--sites", "sites.csv", "--turbine", "curve.csv", "--region-limit", "a=30"]
    assert (
        windfolio("site", *words, "--capacity", 100, "--hourly", "--no-report", "--out", "first").status == 0
    )
    monkeypatch.chdir(tmp_path)
    return folder


def test_a_run_is_repeated_from_elsewhere_and_flags_override_it(project, tmp_path):
    settings = project / "first/settings.toml"
    stored = tomllib.loads(settings.read_text())
    assert stored["version"] == 1
    assert (
        stored["checksums"]["../curve.csv"]
        == hashlib.sha256((project / "curve.csv").read_bytes()).hexdigest()
    )
    done = windfolio("site", "--settings", settings, "--out", "again")
    assert done.status == 0 and "since the settings" not in done.out
    for name in ("allocation.csv", "hourly.csv"):
        assert (tmp_path / "again" / name).read_bytes() == (project / "first" / name).read_bytes()
    assert (
        windfolio("site", "--settings", settings, "--capacity", 50, "--no-hourly", "--out", "again").status
        == 0
    )
    summary = json.loads((tmp_path / "again/summary.json").read_text())
    assert (summary["capacity_mw"], summary["request"]["region_limit"]) == (pytest.approx(50), ["a=30"])
    assert not (tmp_path / "again/hourly.csv").exists()
    refused = windfolio("site", "--settings", settings, "--out", project / "first")
    assert (refused.status, "is an input of this run" in refused.err) == (2, True)


def test_the_project_or_the_file_alone_can_be_moved_and_changes_are_noted(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    (tmp_path / "deep/down").mkdir(parents=True)
    alone = shutil.copy(project / "first/settings.toml", tmp_path / "deep/down")
    assert not noted(run_site(settings=alone), "since the settings")
    (wind(1, steps=40) * 15 + 3).add_suffix(" (m/s)").to_csv(project / "wind/a.csv")
    assert noted(run_site(settings=alone), "have changed", "a.csv")
    assert not noted(run_site(settings=copy / "first/settings.toml"), "since the settings")
    (copy / "wind/a.csv").rename(copy / "wind/b.csv")
    moved = run_site(settings=copy / "first/settings.toml")
    assert noted(moved, "been added", "b.csv") and noted(moved, "gone", "a.csv")


def test_text_stays_text_and_tables_in_memory_are_asked_for(tmp_path):
    cf, sites = wind(steps=40), listing(region=[REGION, *"bbbb"])
    first = evaluate({"Ash": 5}, cf, sites=sites, exclude=REGION, out=tmp_path, report=False)
    assert tomllib.loads((tmp_path / "settings.toml").read_text(encoding="utf-8"))["exclude"] == [REGION]
    with pytest.raises(InputError, match="as an object in Python"):
        run_site(settings=tmp_path / "settings.toml")
    assert evaluate({"Ash": 5}, cf, sites=sites, settings=tmp_path / "settings.toml").summary == first.summary


def test_a_file_can_be_written_by_hand(project):
    (project / "plan.csv").write_text(f"site,capacity_mw\n{NAMES[0]},40\n")
    text = "wind = 'wind/*.csv'\r\nplan = 'plan.csv'\r\nsites = 'sites.csv'\r\nmax-per-site = 30\r\nhub_height = 90\r\n"
    (project / "mine.toml").write_text(text + "[region_limit]\nb = 25\n", encoding="utf-8-sig")
    result = run_site(settings=project / "mine.toml")
    assert result.summary["request"]["region_limit"] == ["b=25"]
    assert noted(result, "'plan.csv'", "breaks", "most at 'Ash'")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2", "format version 2.*Upgrade"),
        ("wind = wind.csv", "not valid TOML.*line 1"),
        ("capcity = 5", "unknown setting 'capcity'. Did you mean 'capacity'"),
        ("capacity = '5 MW'", "s.toml: capacity needs a number"),
        ("capacity = true", "capacity needs a number"),
        ("hub_height = [1]", "hub_height needs a number"),
        ("wind = 5", "needs a path"),
        ("checksums = 5", "damaged"),
        ("[checksums]\nmax_sites = 3", "Move it above"),
        ("scheduler = 'tcp://localhost:1'", "only the local scheduler"),
        ("out = 'here'", "out=DIR"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cure(text, message, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        run_site(settings=tmp_path / "s.toml")

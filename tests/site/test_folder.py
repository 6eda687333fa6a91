"""A run replaces only its own unedited results."""

import hashlib
import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import made_up
import pytest
from command import windfolio

from windfolio import InputError, run_site
from windfolio.site import run
from windfolio.site.folder import FILES

# Written by release 0.1.0 from simulated wind. The pictures in its report are emptied to keep it small.
RELEASED = Path(__file__).parents[1] / "release/results"


@pytest.fixture(scope="module")
def first():
    return run_site(made_up.wind(steps=40), 100, sites=made_up.placed())


@pytest.fixture(scope="module")
def second():
    return run_site(made_up.wind(1, steps=40), 50)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_refused(result, folder, name):
    before = contents(folder)
    with pytest.raises(InputError, match=name):
        result.save(folder, report=False)
    assert contents(folder) == before


def test_a_run_replaces_the_last_and_leaves_other_files(first, second, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    first.save(tmp_path, report=False)
    sums = json.loads((tmp_path / "summary.json").read_text())["files"]
    assert sums["allocation.gpkg"] == hashlib.sha256((tmp_path / "allocation.gpkg").read_bytes()).hexdigest()
    second.save(tmp_path, report=False)
    assert sorted(contents(tmp_path)) == ["allocation.csv", "notes.txt", "settings.toml", "summary.json"]
    assert json.loads((tmp_path / "summary.json").read_text())["capacity_mw"] == pytest.approx(50)


def test_the_same_result_gives_the_same_bytes(first, tmp_path):
    for name in "ab":
        first.save(tmp_path / name, report=False)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


@pytest.mark.parametrize("name", [*FILES, "settings.toml"])
@pytest.mark.parametrize("content", [b"", b"mine", b"[1]", b'{"version": 1, "windfolio": "0.1.0"}'])
def test_a_file_of_the_users_stops_the_run_before_any_work(name, content, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "read_inputs", lambda *_: pytest.fail("The inputs were read."))
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name} would be lost.*another out"):
        run_site(made_up.wind(), 100, out=tmp_path, report=False)
    assert contents(tmp_path) == {name: content}


@pytest.mark.parametrize("name", [*FILES, "settings.toml"])
def test_an_edit_or_an_addition_is_kept_and_the_cure_works(first, second, tmp_path, name):
    first.save(tmp_path, report=False)
    with (tmp_path / name).open("ab") as stream:
        stream.write(b"\n")
    assert_refused(second, tmp_path, name)
    for moved in [*FILES, "settings.toml"] if name == "summary.json" else [name]:
        (tmp_path / moved).unlink(missing_ok=True)
    assert len(second.save(tmp_path, report=False)) == 3


def test_a_link_is_not_followed_or_replaced(second, tmp_path):
    second.save(tmp_path / "out", report=False)
    (tmp_path / "out/allocation.csv").rename(tmp_path / "kept.csv")
    (tmp_path / "out/allocation.csv").symlink_to(tmp_path / "kept.csv")
    assert_refused(second, tmp_path / "out", "allocation.csv")


def test_an_earlier_result_that_is_now_an_input_is_kept(first, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first.save("out", report=False)
    made_up.wind(steps=40).to_csv("wind.csv")
    before = contents(tmp_path / "out")
    words = ["--wind", "wind.csv", "--capacity", 9, "--sites", "out/../out/allocation.csv", "--no-report"]
    refused = windfolio("site", *words, "--out", tmp_path / "out")
    assert (refused.status, "is an input of this run" in refused.err) == (2, True)
    later = run_site("wind.csv", 9, sites="out/allocation.csv")
    monkeypatch.chdir(tmp_path / "out")
    assert_refused(later, Path(), "is an input of this run.*another folder")
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("out", [".", "result"])
def test_results_may_lie_in_the_folder_of_inputs(tmp_path, out):
    made_up.wind(steps=40).to_csv(tmp_path / "wind.csv")
    for capacity in (10, 20):
        run_site(tmp_path, capacity, out=tmp_path / out, report=False)
    assert json.loads((tmp_path / out / "summary.json").read_text())["capacity_mw"] == pytest.approx(20)


@pytest.mark.parametrize("failing", range(5))
def test_a_failure_while_replacing_leaves_the_old_results(first, second, tmp_path, monkeypatch, failing):
    first.save(tmp_path, report=False)
    before, replace, calls = contents(tmp_path), Path.replace, iter(range(99))

    def faulty(source, target):
        if next(calls) == failing:
            raise PermissionError(13, "Open in another program", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", faulty)
    with pytest.raises(PermissionError):
        second.save(tmp_path, report=False)
    assert contents(tmp_path) == before


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "out", copy_function=shutil.copyfile)


def test_the_results_of_the_first_release_are_replaced(second, released):
    assert sorted(contents(released)) == sorted(FILES)
    second.save(released, report=False)
    assert sorted(contents(released)) == ["allocation.csv", "settings.toml", "summary.json"]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("allocation.csv", "\n", ",mine\n"),
        ("allocation.csv", "Ash", "Oak"),
        ("allocation.csv", ",wind,", ",wind,1"),
        ("summary.json", '  "objective"', '  "mine": 1,\n  "objective"'),
        ("report.html", "siting report", "board paper"),
        ("report.html", "</html>", "</html><p>Mine"),
    ],
)
def test_an_edited_result_of_the_first_release_is_kept(second, released, name, old, new):
    path = released / name
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    assert_refused(second, released, name)


def test_a_changed_layer_or_a_later_date_marks_a_released_result_as_edited(second, released):
    with closing(sqlite3.connect(released / "allocation.gpkg")) as package:
        package.execute("ALTER TABLE allocation ADD COLUMN owner TEXT")
    later = (released / "summary.json").stat().st_mtime + 86_400
    os.utime(released / "report.html", (later, later))
    assert_refused(second, released, "allocation.gpkg and .*report.html")

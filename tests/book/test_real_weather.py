"""Fetch each study's weather from a loopback store, and run its chapters on it at Binder's size."""

import pytest
from archive_server import serving
from chapter_runs import run_chapter
from typer.testing import CliRunner

from windfolio.cli.fetch import app
from windfolio.compendium import build
from windfolio.data.study_weather import CHAPTERS, downloads_by_chapter, study_folder
from windfolio.files import ASSETS

pytestmark = pytest.mark.book


@pytest.fixture
def fetch(tmp_path, monkeypatch, real_data):
    monkeypatch.setenv("WINDFOLIO_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def run(study):
        with serving() as archive:
            archive.script = {".zmetadata": ["503"], "time/3": ["cut"]}
            result = CliRunner().invoke(app, ["study", study, "--url", archive.url, "--pause", "0"])
        assert result.exit_code == 0, (result.output, result.exception)
        assert "Downloading" in result.output

    return run


@pytest.mark.parametrize("study", CHAPTERS)
def test_a_studys_chapters_run_on_its_download_and_say_so(study, fetch):
    fetch(study)
    assert downloads_by_chapter() == dict.fromkeys(CHAPTERS[study], str(study_folder(study)))
    for name, folder in downloads_by_chapter().items():
        run = run_chapter(name, weather=folder)
        assert "MERRA-2 weather" in run.html
        assert "Your own data" not in run.html
        assert "simulated" not in " ".join(run.findings).lower()
        assert "user" not in {claim["data"] for claim in run.claims}
        assert all(claim["verdict"] != "illustration" for claim in run.claims if claim["data"] == "merra2")


def test_the_book_gives_a_download_only_to_its_own_chapters(fetch, tmp_path, monkeypatch):
    fetch("lu2013")
    given, lines = {}, []
    monkeypatch.setattr(build, "render", lambda *_: True)
    monkeypatch.setattr(build, "_page", lambda job, *_: (given.update({job.source.name: job.parameters}), ""))
    build.build_book(ASSETS, tmp_path / "out", real_weather=True, report=lines.append)
    weather = {name: values["weather"] for name, values in given.items() if "weather" in values}
    assert weather == dict.fromkeys(CHAPTERS["lu2013"], str(study_folder("lu2013")))
    assert any("windfolio fetch study zhang2011" in line for line in lines)

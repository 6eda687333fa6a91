"""The small commands, and the public face of the package."""

import subprocess
import sys
from importlib.metadata import version

from command import windfolio

from windfolio import __version__
from windfolio.compendium import copies


def test_the_version_is_that_of_the_installed_package():
    assert __version__ == version("windfolio")
    result = windfolio("--version")
    assert (result.status, result.out) == (0, f"windfolio {__version__}\n")


def test_every_folder_is_an_attribute_after_a_bare_import():
    code = (
        "import windfolio as w; [getattr(w, name) for name in dir(w)]; w.power.power_curve; w.studies.lu2013"
    )
    subprocess.run([sys.executable, "-c", code + "; assert not hasattr(w, 'powr')"], check=True)


def test_init_copies_the_modules_beside_the_notebooks(tmp_path, monkeypatch):
    copies.copy_project(tmp_path / "assets")
    (tmp_path / "assets/notebooks/my_policy.py").write_text("STEP = 2\n")
    (tmp_path / "assets/notebooks/__pycache__").mkdir()
    monkeypatch.setattr(copies, "ASSETS", tmp_path / "assets")
    assert windfolio("init", tmp_path / "copy").status == 0
    others = [path for path in (tmp_path / "copy/notebooks").iterdir() if path.suffix != ".ipynb"]
    assert [(path.name, path.read_text()) for path in others] == [("my_policy.py", "STEP = 2\n")]

"""The package as others install it, used from a folder outside the checkout."""

import json
import os
import site
import subprocess
import sys
import sysconfig
from pathlib import Path
from zipfile import ZipFile

import pytest

from windfolio.data.bundled import europe_wind

ROOT = Path(__file__).parents[2]
UV = [sys.executable, "-m", "uv"]


def run(*command, cwd):
    # A checkout on PYTHONPATH would hide the installed copy.
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(package, environment):
    """Install into a new environment, and return its folder of libraries."""
    run(*UV, "venv", "--python", sys.executable, environment, cwd=environment.parent)
    run(*UV, "pip", "install", "--python", environment, "--no-deps", package, cwd=environment.parent)
    return Path(sysconfig.get_path("purelib", vars={"base": environment}))


def wheel_of(source, folder):
    run(*UV, "build", "--wheel", "--out-dir", folder / "dist", source, cwd=folder)
    (wheel,) = (folder / "dist").glob("*.whl")
    return wheel


@pytest.mark.slow
def test_git_installs_the_same_files_as_a_wheel(tmp_path, require):
    require((ROOT / ".git").exists(), "needs a git checkout")
    run("git", "clone", "--quiet", ROOT, "clone", cwd=tmp_path)
    libraries = install(f"windfolio @ git+{ROOT.as_uri()}", tmp_path / "environment")
    with ZipFile(wheel_of(tmp_path / "clone", tmp_path)) as wheel:
        packed = {name: wheel.read(name) for name in wheel.namelist() if name.startswith("windfolio/")}
    assert "windfolio/_assets/notebooks/01_welcome.ipynb" in packed
    assert [name for name, content in packed.items() if (libraries / name).read_bytes() != content] == []
    assert (tmp_path / "environment/bin/windfolio").is_file()


@pytest.mark.slow
def test_an_installed_copy_works_anywhere(tmp_path):
    environment, work = tmp_path / "environment", tmp_path / "work"
    work.mkdir()
    libraries = install(wheel_of(ROOT, tmp_path), environment)
    # Lend it this environment's libraries. The editable install is itself a .pth file, so it stays behind.
    (libraries / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python, command = environment / "bin/python", environment / "bin/windfolio"
    assert str(libraries) in run(python, "-c", "import windfolio; print(windfolio.__file__)", cwd=work)

    run(command, "book", "--out", "built", "--only", "welcome", cwd=work)
    assert "data:image/png" in (work / "built/html/notebooks/01_welcome.html").read_text()
    run(command, "init", "mine", cwd=work)
    assert sorted(os.listdir(work / "mine/notebooks")) == sorted(
        path.name for path in (libraries / "windfolio/_assets/notebooks").glob("*.ipynb")
    )
    europe_wind().iloc[:500, :4].to_csv(work / "wind.csv")
    run(command, "site", "--wind", "wind.csv", "--capacity", 100, "--out", "result", cwd=work)
    assert json.loads((work / "result/summary.json").read_text())["capacity_mw"] == pytest.approx(100)
    assert "Efficient frontier" in (work / "result/report.html").read_text()

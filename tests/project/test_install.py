"""The package as others install it, used from a folder outside the checkout."""

import json
import os
import site
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from windfolio.data.bundled import europe_wind

ROOT = Path(__file__).parents[2]


def run(*command, cwd):
    # A checkout on PYTHONPATH would hide the installed copy.
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_works_anywhere(origin, tmp_path, require):
    uv, environment, work = [sys.executable, "-m", "uv"], tmp_path / "environment", tmp_path / "work"
    work.mkdir()
    if origin == "wheel":
        run(*uv, "build", "--wheel", "--out-dir", tmp_path / "dist", ROOT, cwd=work)
        (package,) = (tmp_path / "dist").glob("*.whl")
    else:
        require((ROOT / ".git").exists(), "needs a git checkout")
        package = f"windfolio @ git+{ROOT.as_uri()}"
    run(*uv, "venv", "--python", sys.executable, environment, cwd=work)
    run(*uv, "pip", "install", "--python", environment, "--no-deps", package, cwd=work)
    # Lend it this environment's libraries. The editable install is itself a .pth file, so it stays behind.
    libraries = Path(sysconfig.get_path("purelib", vars={"base": environment}))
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

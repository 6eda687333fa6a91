import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def released(tmp_path_factory, require):
    """The files of the release, from the history of this checkout."""
    command = ["git", "-C", ROOT, "archive", "--format=zip", "5ae8cb6"]
    done = subprocess.run(command, capture_output=True, check=False)
    require(done.returncode == 0, "needs a git checkout with its history")
    folder = tmp_path_factory.mktemp("released")
    zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
    return folder


@pytest.fixture
def released_command(released):
    """Run the release's own ``windfolio`` command in the current folder."""

    def run(*words):
        environment = os.environ | {"PYTHONPATH": str(released / "src")}
        command = [sys.executable, "-m", "windfolio", *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
        assert done.returncode == 0, done.stderr

    return run

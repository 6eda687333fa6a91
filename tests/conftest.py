import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="Rerun every chapter, and not a sample.")


@pytest.fixture(scope="session")
def require():
    """Skip a test whose outside need is missing; in CI, fail it."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def shared(require):
    """The folder beside the checkout that holds real data sets and provider files."""
    require(SHARED.is_dir(), "needs the real data in ../shared")
    return SHARED


@pytest.fixture
def real_data(shared, monkeypatch):
    """Point the registry at the local copy of the downloadable sets."""
    monkeypatch.setenv("WINDFOLIO_DATA", str(shared / "data"))
    return shared / "data"


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WINDFOLIO_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def saved(tmp_path):
    """Write text to a file and give its path."""

    def save(text, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    return save

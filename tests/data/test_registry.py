import functools
import http.server
import re
import threading

import pytest
from command import windfolio

from windfolio.data import registry
from windfolio.errors import InputError
from windfolio.files import sha256


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The file behind a data set "toy", on a loopback server."""
    source = tmp_path / "server" / "a b.csv"
    source.parent.mkdir()
    source.write_text("1,2\n")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=source.parent)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        pin = registry.RemoteFile(f"http://127.0.0.1:{server.server_port}/a%20b.csv", sha256(source), 4)
        monkeypatch.setitem(registry.DATASETS, "toy", registry.Dataset("", "", "", {source.name: pin}))
        monkeypatch.setenv("WINDFOLIO_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("WINDFOLIO_DATA", raising=False)
        yield source
        server.shutdown()


def test_only_fetch_downloads_and_only_once(served):
    with pytest.raises(InputError, match=r"is missing.*windfolio fetch data toy"):
        registry.dataset_path("toy", served.name)
    absent = registry.fingerprint("toy")
    assert not registry.available("toy")
    registry.fetch("toy")
    served.unlink()
    registry.fetch("toy")
    assert registry.dataset_path("toy", served.name).read_text() == "1,2\n"
    assert registry.fingerprint("toy") != absent


def test_a_damaged_copy_is_noticed_and_fetched_again(served):
    local = registry.fetch("toy") / served.name
    whole = registry.fingerprint("toy")
    local.write_text("1,")
    assert not registry.available("toy")
    assert registry.fingerprint("toy") != whole
    with pytest.raises(InputError, match="damaged"):
        registry.dataset_path("toy", served.name)
    registry.fetch("toy")
    assert registry.fingerprint("toy") == whole


def test_a_wrong_or_failed_download_leaves_nothing(served):
    served.write_text("<html>Sign in</html>")
    with pytest.raises(InputError, match="pinned checksum"):
        registry.fetch("toy")
    served.unlink()
    with pytest.raises(InputError, match=r"Could not fetch.*404"):
        registry.fetch("toy")
    assert not list(registry.dataset_folder("toy").iterdir())


def test_a_set_with_one_file_missing_is_not_available(served):
    registry.fetch("toy")
    assert registry.available("toy")
    files = registry.DATASETS["toy"].files
    files["second.csv"] = files[served.name]
    assert not registry.available("toy")


def test_the_command_fetches_only_the_named_set_and_a_listing_nothing(served, monkeypatch):
    toy = registry.DATASETS["toy"]
    monkeypatch.setattr(registry, "DATASETS", {"toy": toy, "other": toy})
    assert windfolio("fetch", "data", "--list").out.count("Not downloaded") == 2
    assert not registry.available("toy")
    assert windfolio("fetch", "data", "toy").status == 0
    assert (registry.available("toy"), registry.available("other")) == (True, False)


def test_mistyped_names_get_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'china-provinces-2020'"):
        registry.available("china-provinces")
    with pytest.raises(InputError, match=r"Did you mean 'profile_onwind\.nc'"):
        registry.dataset_path("china-provinces-2020", "onwind.nc")


@pytest.mark.parametrize("name", registry.DATASETS)
def test_pins_name_a_commit_and_match_the_real_files(name, real_data):
    assert all(re.search("/[0-9a-f]{40}/", pin.url) for pin in registry.DATASETS[name].files.values())
    assert registry.available(name)

"""A program written against a release keeps working."""

import inspect
import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from chapter_runs import NOTEBOOKS
from release_surface import arguments, flags, members

from windfolio.compendium.manuscript import Source

RECORD = json.loads(Path(__file__).with_name("5ae8cb6.json").read_text(encoding="utf-8"))


def breaks(old, new):
    """The released arguments, and the new ones, with which an old call would no longer mean the same."""

    def by_position(listed):
        starred = next((place for place, entry in enumerate(listed) if entry[0] == "*"), len(listed))
        return [entry.partition("=")[0] for entry in listed[:starred]]

    names = {entry.partition("=")[0] for entry in old}
    kept = {*new, *(entry.partition("=")[0] for entry in new), "*"}
    found = [entry for entry in old if entry not in kept]
    found += [entry for entry in new if entry[0] != "*" and "=" not in entry and entry not in names]
    return found + ["order"] * (by_position(new)[: len(by_position(old))] != by_position(old))


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        (["a=0", "b=1", "d=2", "*", "c=None"], []),
        (["a", "b=1", "c=None"], []),
        (["a", "b=2", "*", "c=None"], ["b=1"]),
        (["a", "d=0", "b=1", "*", "c=None"], ["order"]),
        (["a", "*", "b=1", "c=None"], ["order"]),
        (["a", "b=1", "*", "d"], ["c=None", "d"]),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(new, broken):
    assert breaks(["a", "b=1", "*", "c=None"], new) == broken


@pytest.mark.parametrize("dotted", RECORD["names"])
def test_names_and_arguments(dotted):
    module = import_module(dotted)
    for name, calls in RECORD["names"][dotted].items():
        value = getattr(module, name)
        for member, old in calls.items():
            assert not member or member in members(value), f"{name}.{member} is gone"
            if old is not None:
                assert breaks(old, arguments(getattr(value, member) if member else value)) == [], (
                    name,
                    member,
                )


@pytest.mark.parametrize("dotted", RECORD["exports"])
def test_a_star_import_gives_what_it_gave(dotted):
    names = {}
    exec(f"from {dotted} import *", names)
    assert set(RECORD["exports"][dotted]) <= set(names)


def test_old_paths_give_the_very_objects_of_their_new_homes():
    for dotted, names in RECORD["names"].items():
        module = import_module(dotted)
        assert sys.modules[module.__name__] is module
        assert module.__spec__.name == module.__name__
        for value in (getattr(module, name) for name in names):
            if inspect.isfunction(value) or inspect.isclass(value):
                assert getattr(sys.modules[value.__module__], value.__name__) is value


@pytest.mark.parametrize("form", ["import {0}.{1}; {0}.{1}", "from {0} import {1}"])
def test_every_form_of_import_works_in_a_new_process_and_prints_nothing(form):
    lines = [form.format(*dotted.rsplit(".", 1)) for dotted in RECORD["names"] if "." in dotted]
    # Old libraries warn about each other, so only a warning from our code, or about these imports, counts.
    strict = "import warnings; warnings.filterwarnings('error', module='windfolio|__main__|importlib')"
    command = [sys.executable, "-W", "ignore", "-c", "\n".join([strict, *reversed(lines)])]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.parametrize("command", RECORD["flags"])
def test_flags(command):
    old, new = RECORD["flags"][command], flags()[command]
    for flag, takes in old.items():
        assert new.get(flag) in (takes, takes.removesuffix(" required")), flag
    assert [flag for flag in new if flag not in old and "required" in new[flag]] == []


@pytest.mark.parametrize("file", RECORD["notebooks"])
def test_chapter_files_and_their_parameters(file):
    now = json.loads(json.dumps(Source(NOTEBOOKS[Path(file).stem]).defaults))
    assert {name: now.get(name, "gone") for name in RECORD["notebooks"][file]} == RECORD["notebooks"][file]

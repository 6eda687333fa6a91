import subprocess

import yaml
from nbformat.v4 import new_notebook

from windfolio import __version__
from windfolio.compendium import render
from windfolio.compendium.edition import edition
from windfolio.files import ASSETS


def test_the_footer_and_the_binder_button_name_the_checkouts_commit(require, tmp_path, monkeypatch):
    require((ASSETS / ".git").exists(), "needs a git checkout")
    commit = subprocess.check_output(["git", "-C", ASSETS, "rev-parse", "HEAD"], text=True).strip()
    read = render._read_yaml
    published = {"repository": {"url": "https://github.com/OWNER/windfolio", "branch": "main"}}
    monkeypatch.setattr(
        render, "_read_yaml", lambda path: read(path) | (published if "config" in path.name else {})
    )
    monkeypatch.setattr(render, "generated_pages", lambda *_: {})
    render._stage(ASSETS / "book", {"01_welcome": new_notebook()}, tmp_path / "source")
    config = yaml.safe_load((tmp_path / "source/_config.yml").read_text())
    assert config["repository"]["branch"] == commit
    assert f"windfolio {__version__}, commit {commit[:12]}" in config["html"]["extra_footer"]
    assert "from a copy" in str(edition(tmp_path))

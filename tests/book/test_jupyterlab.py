"""A chapter in a real JupyterLab: Run All, then move the slider."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from chapter_runs import NOTEBOOKS
from playwright.sync_api import expect

pytestmark = pytest.mark.book


@pytest.fixture
def lab(tmp_path):
    shutil.copy(NOTEBOOKS["03_why_spreading_works"], tmp_path / "chapter.ipynb")
    folders = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("RUNTIME", "CONFIG", "DATA")}
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        f"--IdentityProvider.token={token}",
    ]
    # No news, no check for updates and no list of extensions: each would ask another host.
    options += ["--LabApp.news_url=", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    options += ["--LabApp.extension_manager=readonly", "--LabApp.expose_app_in_browser=True"]
    with (tmp_path / "lab.log").open("w") as log:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=tmp_path, env=os.environ | folders, stdout=log, stderr=log)
    try:
        for _ in range(600):
            if cards := [
                card for card in tmp_path.glob("RUNTIME/jpserver-*.json") if card.read_text().endswith("}")
            ]:
                break
            time.sleep(0.1)
        assert cards, (tmp_path / "lab.log").read_text()
        yield f"{json.loads(cards[0].read_text())['url']}lab/tree/chapter.ipynb?token={token}"
    finally:
        server.terminate()
        server.wait(60)


def test_the_slider_redraws_its_plot(lab, browser):
    page = browser.new_page(viewport={"width": 1200, "height": 12000})
    page.set_default_timeout(180_000)
    page.goto(lab)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => true)")
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    picture = page.locator(".widget-html-content img")
    before = picture.get_attribute("src")
    page.locator(".widget-slider .noUi-handle").press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before, timeout=60_000)
    expect(
        page.get_by_text("In the second half, the standard deviation per unit of mean is 0.")
    ).to_be_visible()
    page.close()

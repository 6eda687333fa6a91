"""Chapters in a real JupyterLab, as a new reader meets them."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from chapter_runs import NOTEBOOKS, run_chapter
from jupyterlab_server import slugify
from playwright.sync_api import expect

pytestmark = pytest.mark.book


@pytest.fixture
def lab(tmp_path, real_data):
    root = NOTEBOOKS["01_welcome"].parents[1]
    shutil.copytree(root / "notebooks", tmp_path / "notebooks")
    folders = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("RUNTIME", "CONFIG", "DATA")}
    # Binder's layout, where `jupyter lab workspaces import` would put it.
    (tmp_path / "CONFIG/lab/workspaces").mkdir(parents=True)
    shutil.copy(
        root / "binder/workspace.json",
        tmp_path / f"CONFIG/lab/workspaces/{slugify('default')}.jupyterlab-workspace",
    )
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
        yield f"{json.loads(cards[0].read_text())['url']}lab{{}}?token={token}"
    finally:
        server.terminate()
        server.wait(60)


MARKUP = re.compile(r"\{(glue|doc|cite|include|admonition)|```|:::")


def opened(browser, address, name):
    # Tall enough for JupyterLab to draw every cell.
    page = browser.new_page(viewport={"width": 1200, "height": 16000})
    page.set_default_timeout(180_000)
    page.goto(address)
    # Binder's layout opens the welcome notebook too, and its kernel may be ready first.
    page.wait_for_function(
        """path => {
            const shown = window.jupyterapp?.shell.currentWidget?.sessionContext;
            return shown?.path === path && shown.isReady && shown.session?.kernel?.status === 'idle';
        }""",
        arg=f"notebooks/{name}.ipynb",
    )
    return page


def run_all_cells(page):
    # `evaluate` has no time limit, so it only starts the run.
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells').then(ok => window.ran = {ok})")
    assert page.wait_for_function("window.ran").json_value() == {"ok": True}


@pytest.mark.parametrize("name", ["03_why_spreading_works", "06_china_markowitz", "23_calm_spells"])
def test_a_chapter_reads_well_before_and_after_a_run(name, lab, browser):
    page = opened(browser, lab.format(f"/tree/notebooks/{name}.ipynb"), name)
    notebook = page.get_by_role("tabpanel", name=f"{name}.ipynb")
    expect(notebook.locator("h2", has_text="Exercises")).to_be_visible(timeout=60_000)
    assert not MARKUP.search(notebook.inner_text())
    run_all_cells(page)
    answer = run_chapter(name).findings[0]
    expect(notebook.locator(".wf-finding").first).to_contain_text(answer, timeout=60_000)
    text = notebook.inner_text()
    assert not MARKUP.search(text)
    assert text.index(answer) < text.index("The data")
    assert "page.solution" not in text and "page.figure" not in text
    assert notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    solution = notebook.locator(".wf-solution").first
    expect(solution.locator("p, table").first).to_be_hidden()
    if folder := os.environ.get("WINDFOLIO_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png")
    solution.locator("summary").click()
    expect(solution.locator("p, table").first).to_be_visible()

    picture = notebook.locator(".widget-html-content img")
    before = picture.get_attribute("src")
    notebook.locator(".widget-slider .noUi-handle").press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before, timeout=60_000)
    page.close()


def test_binders_layout_opens_the_welcome_notebook_whose_links_lead_to_the_chapters(lab, browser):
    page = opened(browser, lab.format(""), "01_welcome")
    page.get_by_role("link", name="From wind to power").click()
    expect(page.get_by_role("tabpanel", name="02_wind_to_power.ipynb").locator("h1")).to_contain_text(
        "From wind to power", timeout=60_000
    )
    page.close()

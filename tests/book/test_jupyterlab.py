"""A stored chapter, opened in a real JupyterLab."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import suppress

import nbformat
import pytest
from needs import require
from playwright.sync_api import expect

from tools import ROOT, browser

NAME = "03_model.ipynb"
CELLS = nbformat.read(ROOT / "notebooks" / NAME, 4).cells
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    require(browser.find_chromium(), browser.NO_CHROMIUM)
    home, folder = tmp_path_factory.mktemp("jupyter"), tmp_path_factory.mktemp("notebooks")
    shutil.copy(ROOT / "notebooks" / NAME, folder)
    token = secrets.token_hex()
    env = os.environ | {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "DATA", "RUNTIME")}
    env["JUPYTER_TOKEN"] = token
    lab = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    with subprocess.Popen([*lab, *OFFLINE], cwd=folder, env=env) as server:
        try:
            yield f"{wait_for_url(server, home)}doc/tree/{NAME}?token={token}"
        finally:
            server.terminate()


def wait_for_url(server, home):
    for _ in range(600):
        assert server.poll() is None, "JupyterLab stopped."
        with suppress(StopIteration, json.JSONDecodeError):
            return json.loads(next(home.glob("jpserver-*.json")).read_text())["url"]
        time.sleep(0.2)
    pytest.fail("JupyterLab did not start.")


@pytest.fixture(scope="module")
def lab(address):
    """The window is tall, because JupyterLab draws only the cells that are in view."""
    expect.set_options(timeout=120_000)
    with browser.chromium() as chromium:
        page = chromium.new_page(viewport={"width": 1000, "height": 20_000})
        page.set_default_timeout(120_000)
        page.goto(address)
        expect(page.locator(".jp-Notebook h4", has_text="Solution").last).to_be_visible()
        yield page


def test_captions_are_shown(lab):
    figures = [cell for cell in CELLS if "figure" in cell.metadata.get("mystnb", {})]
    assert figures
    for number in range(1, len(figures) + 1):
        expect(lab.locator(".jp-Notebook strong", has_text=f"Figure 3.{number}.")).to_be_visible()


def test_no_markup_is_shown(lab):
    prose = "\n".join(lab.locator(".jp-RenderedMarkdown:visible").all_inner_texts())
    assert "Exercise 3.1" in prose
    assert not any(markup in prose for markup in (":::", "{eq}", "{numref}", "(eq-"))


def test_a_slider_responds(lab):
    """Plotly's extension shows the picture until the pointer reaches it."""
    lab.locator("img.plot-img").first.dispatch_event("mouseenter")
    chart = lab.locator(".js-plotly-plot:has(.slider-container)").first
    chart.hover()
    assert browser.move_slider(chart)


def test_solutions_are_collapsed_until_opened(lab):
    solutions = [cell for cell in CELLS if cell.source == "#### Solution"]
    folds = lab.locator(".jp-showHiddenCellsButton:visible")
    expect(folds).to_have_count(len(solutions))
    shown = lab.locator(".jp-Notebook .jp-Cell:visible")
    before = shown.count()
    assert before <= len(CELLS) - len(solutions)
    folds.first.click()
    expect(shown).not_to_have_count(before)

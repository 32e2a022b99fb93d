"""Serve a built site on this computer and open it in a headless Chromium with no network."""

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urljoin

from playwright.sync_api import Browser, Locator, Page, sync_playwright

LAPTOP, PHONE = 1300, 375  # the widths of window, in pixels, at which every page is checked
NO_CHROMIUM = "Chromium was not found. Install it, or set CHROMIUM to a Chrome or Chromium program."
_USUAL = [
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "C:/Program Files/Google/Chrome/Application/chrome.exe",
    "C:/Program Files (x86)/Microsoft/Edge/Application/msedge.exe",
]
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def find_chromium() -> str | None:
    """The program named by the variable CHROMIUM, or else the first usual one that is installed."""
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else _USUAL
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    if (program := find_chromium()) is None:
        raise SystemExit(NO_CHROMIUM)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_OFFLINE)
        try:
            yield browser
        finally:
            browser.close()


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


@contextmanager
def serve(folder: Path) -> Iterator[str]:
    """Serve a folder on a free local port, and give its address."""
    handler = partial(_QuietHandler, directory=str(folder))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def load(page: Page, address: str) -> None:
    """Open a page and wait until its mathematics is typeset and its figures are drawn."""
    page.goto(address, timeout=120_000)
    page.evaluate(
        "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
    )
    count = "document.querySelectorAll({!r}).length".format
    page.wait_for_function(f"{count('img.still')} == {count('script.chart')}", timeout=120_000)


def unfold(page: Page) -> None:
    """Open every solution and folded cell."""
    page.evaluate("""() => {
        for (const box of document.querySelectorAll('article details')) box.open = true;
        for (const box of document.querySelectorAll('.toggle-hidden'))
            box.classList.remove('toggle-hidden');
    }""")


def watch(page: Page, address: str) -> list[str]:
    """A list that grows with the page's errors, and its requests to any server but its own."""
    found: list[str] = []
    own = (urljoin(address, "/"), "data:", "blob:")
    page.on("console", lambda m: m.type != "error" or found.append(f"console: {m.text}"))
    page.on("pageerror", lambda error: found.append(f"script: {error}"))
    page.on("request", lambda r: r.url.startswith(own) or found.append(f"outside: {r.url}"))
    page.on("requestfailed", lambda request: found.append(f"not loaded: {request.url}"))
    page.on("response", lambda r: r.ok or found.append(f"not loaded: {r.url}"))
    return found


def faults(page: Page, address: str) -> list[str]:
    """Open a page unfolded, and list what a reader would find wrong on a laptop or a phone."""
    found = watch(page, address)
    load(page, address)
    unfold(page)
    for width in (LAPTOP, PHONE):
        page.set_viewport_size({**page.viewport_size, "width": width})
        found += page.evaluate(Path(__file__).with_name("faults.js").read_text(encoding="utf-8"))
    return list(dict.fromkeys(found))


def press(chart: Locator, key: str) -> list[str]:
    """Press a key wherever the focus is, and give the figure's lines after it."""
    chart.page.keyboard.press(key)
    return _drawing(chart)


def move_slider(chart: Locator) -> bool:
    """Click both ends of Plotly's own slider, and say whether the figure's lines moved."""
    rail, drawings = chart.locator(".slider-rail-touch-rect"), []
    for end in (0, -1):
        box = rail.bounding_box()
        rail.click(position={"x": box["width"] - 3 if end else 3, "y": 10}, force=True)
        drawings.append(_drawing(chart))
    return drawings[0] != drawings[1]


def zoom(chart: Locator) -> bool:
    """Drag across the middle of a figure's first panel, and say whether its lines moved."""
    panel, before = chart.locator(".nsewdrag").first, _drawing(chart)
    panel.scroll_into_view_if_needed()
    box, mouse = panel.bounding_box(), chart.page.mouse
    mouse.move(box["x"] + 0.3 * box["width"], box["y"] + box["height"] / 2)
    mouse.down()
    mouse.move(box["x"] + 0.6 * box["width"], box["y"] + box["height"] / 2, steps=3)
    mouse.up()
    return _drawing(chart) != before


def _drawing(chart: Locator) -> list[str]:
    """The shape and place of every line and point, once the figure has had time to redraw."""
    return chart.evaluate("""async chart => {
        for (let frame = 0; frame < 10; frame++) await new Promise(requestAnimationFrame);
        return [...chart.querySelectorAll(".scatterlayer path")]
            .map(path => path.getAttribute("d") + path.getAttribute("transform"));
    }""")

"""Build the slides by themselves, in a temporary folder. List their faults, and take screenshots.

python -m tools.slides [NAME]
"""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from . import ROOT
from .browser import chromium, load, serve, watch
from .sphinx_slides import build

DECKS = [path.stem for path in sorted(ROOT.glob("slides/[0-9]*.md"))]


def faults(page: Page, address: str) -> list[str]:
    """Open a deck as it is printed, and list what an audience would find wrong."""
    found = watch(page, address)
    load(page, f"{address}?print-pdf")
    page.wait_for_selector(".pdf-page")
    page.evaluate("document.fonts.ready")
    script = Path(__file__).with_name("slide_faults.js").read_text(encoding="utf-8")
    return found + page.evaluate(script)


def main(name: str = "") -> None:
    if not (decks := [deck for deck in DECKS if name in deck]):
        sys.exit(f"{name!r} is in the name of none of {DECKS}.")
    folder = Path(tempfile.mkdtemp(prefix="qgarch-slides-"))
    built = build(ROOT / "slides", folder)
    print(built.stderr, end="")
    with serve(folder) as site, chromium() as browser:
        for deck in decks:
            page = browser.new_page()
            for fault in faults(page, f"{site}/{deck}.html"):
                print(f"Fault in {deck}: {fault}")
            for number, slide in enumerate(page.locator(".pdf-page").all(), 1):
                slide.screenshot(path=folder / f"{deck}-{number:02}.png")
    print(f"The decks and their screenshots are in {folder}")
    sys.exit(built.returncode)


if __name__ == "__main__":
    main(*sys.argv[1:])

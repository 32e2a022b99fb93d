"""The whole book as one PDF."""

import pytest
from needs import require
from pypdf import PdfReader

from tools import PDF, SITE, contents

PAGES = [page for part in contents().values() for page in part]


@pytest.fixture(scope="module")
def book():
    require((SITE / PDF).exists(), "The PDF is not printed. Run `make pdf`.")
    return PdfReader(SITE / PDF)


def squeezed(text):
    return "".join(text.split())


@pytest.fixture(scope="module")
def starts(book):
    """For each page of the site, its bookmark's title and the number of sheets before it."""
    marks = [book.outline[0], *(m for part in book.outline if isinstance(part, list) for m in part)]
    places = [(mark.title, book.get_destination_page_number(mark)) for mark in marks]
    return dict(zip(PAGES, places, strict=True))


def test_each_page_of_the_site_starts_where_the_contents_say(book, starts):
    listed = squeezed(book.pages[1].extract_text() + book.pages[2].extract_text())
    for title, sheet in starts.values():
        assert squeezed(title) in squeezed(book.pages[sheet].extract_text())
        assert f"{squeezed(title)}{sheet + 1}" in listed


def test_the_book_does_not_grow(book, starts):
    """The course runs from the cover to the end of its last chapter. `make page` counts a page."""
    _, course = starts[PAGES[PAGES.index("notebooks/21_one_scale") + 1]]
    assert course < 200
    assert len(book.pages) <= 371


def test_links_stay_in_the_document_or_go_to_the_web(book):
    links = [note.get_object() for sheet in book.pages for note in sheet.get("/Annots", [])]
    outside = [link["/A"]["/URI"] for link in links if "/A" in link]
    assert not [address for address in outside if "127.0.0.1" in address]
    inside = {link["/Dest"] for link in links if "/Dest" in link}
    assert any("bibliography" in name for name in inside)
    assert inside <= set(book.named_destinations)


def test_every_page_of_the_site_links_to_it(book):
    for page in PAGES:
        assert f'href="../{PDF}"' in (SITE / f"{page}.html").read_text(encoding="utf-8")

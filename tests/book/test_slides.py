"""The slides: what they quote from the chapters, and how they look with no network."""

import io
import re

import jupytext
import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from needs import require
from pypdf import PdfReader

from tools import ROOT, SITE, browser, plain, slides, sphinx_slides
from tools.quotes import Book, NotFound

FRAME = pd.DataFrame(
    [[1.5, -2.5, 3.5], [4.5, 5.5, 6.5], [7.5, 8.5, 9.5]],
    pd.MultiIndex.from_tuples([("QR", "1%"), ("QR", "5%"), ("CQR", "1%")], names=["fit", "level"]),
    pd.MultiIndex.from_tuples([("lower", "ours"), ("lower", "paper"), ("upper", "ours")]),
)


@pytest.fixture(scope="module")
def built():
    require((SITE / "index.html").exists(), "The book is not built. Run `make book`.")
    return SITE / "slides"


@pytest.fixture(scope="module")
def site(built):
    with browser.serve(SITE.parent) as address:
        yield f"{address}/{SITE.name}/slides"


@pytest.fixture(scope="module")
def context():
    require(browser.find_chromium(), browser.NO_CHROMIUM)
    with browser.chromium() as chromium:
        yield chromium.new_context()


@pytest.fixture
def page(context):
    with context.new_page() as page:
        page.set_default_timeout(120_000)
        yield page


def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def chapter(folder, html=""):
    """A book of one chapter, with two equations, a table and two printed lines."""
    table = new_code_cell("frame", metadata={"mystnb": {"table": {"name": "tab", "caption": "A"}}})
    table.outputs = [new_output("display_data", {"text/html": html})]
    lines = new_code_cell("print()")
    lines.outputs = [new_output("stream", text="QR:  loss -1.25 in 1,000 days.\nCQR: loss 3\n")]
    prose = new_markdown_cell("$$\ny = 2\n$$\n\nand\n\n$$\nx = 1\n$$ (eq)")
    notebook = new_notebook(cells=[prose, table, lines])
    jupytext.write(notebook, folder / "07_tails.py", fmt="py:percent")
    notebook.cells = plain.plain_cells(notebook.cells, 7)
    nbformat.write(notebook, folder / "07_tails.ipynb")
    return Book(folder)


@pytest.mark.parametrize("html", [FRAME.to_html(), FRAME.style.format(precision=1).to_html()])
def test_every_cell_is_found_under_its_headings(tmp_path, html):
    book = chapter(tmp_path, html)
    for row in FRAME.index:
        for column in FRAME.columns:
            found = book.table("tab", [" / ".join(row)], [" / ".join(column)])
            assert float(found.iat[0, 0].replace("−", "-")) == FRAME.loc[row, column]
    with pytest.raises(NotFound, match="QR / 5%"):
        book.table("tab", ["QR"], [])


def test_a_printed_number_is_found_by_words_that_fit_it_alone(tmp_path):
    book = chapter(tmp_path)
    assert book.printed("tails", "QR: loss # in") == "−1.25"
    assert book.printed("tails", "loss * in # days") == "1,000"
    for words, message in [("loss #", "2 times"), ("gain #", "0 times"), ("loss", "one #")]:
        with pytest.raises(NotFound, match=message):
            book.printed("tails", words)


def test_an_equation_is_found_after_one_with_no_label(tmp_path):
    book = chapter(tmp_path)
    assert (book.exhibits["eq"].name, book.content("eq", "text/latex")) == ("(7.1)", "x = 1")


def test_whatever_is_missing_fails_the_build_and_is_named(tmp_path):
    quotes = {
        ":::{book-figure} fig-absent\n:::": "fig-absent",
        ":::{book-equation} fig-quick-density\n:::": "no stored text/latex",
        ":::{book-table} tab-standard-hits\n:rows: no such row\n:::": "no such row",
        "{cell}`tab-standard-hits; GJR; no such column`": "no such column",
        "{cell}`tab-standard-hits; GJR`": "a label; a row; a column",
        "{printed}`model; no such words #`": "no such words",
    }
    (tmp_path / "index.md").write_text("\n\n".join(["# A deck", *quotes]))
    built = sphinx_slides.build(tmp_path, tmp_path / "built")
    assert built.returncode != 0
    assert [message for message in quotes.values() if message not in built.stderr] == []


def typed_decimals(text):
    """Decimals outside formulas and quotations, other than the levels and a theorem's number."""
    allowed = r"\{\w+\}`[^`]*`|\$[^$]+\$|^:\w+:.*|\b(0\.1|0\.5|2\.5)%|Theorem \S+|^```(?s:.*?)^```"
    return re.findall(r"\d+\.\d+", re.sub(allowed, "", text, flags=re.MULTILINE))


@pytest.mark.parametrize("deck", slides.DECKS)
def test_no_decimal_is_typed_into_a_slide(deck):
    text = (ROOT / "slides" / f"{deck}.md").read_text(encoding="utf-8")
    assert typed_decimals(f"{text}\nIt is hit on 3.3% of days.") == ["3.3"]


@pytest.mark.parametrize("deck", slides.DECKS)
def test_deck_has_notes_a_question_and_links_to_the_book(built, deck):
    shown = parse(built / f"{deck}.html")
    assert all(slide.select("aside.notes") for slide in shown.select("section > section"))
    assert shown.select(".question") and shown.select("a.source")
    for link in shown.select("a.source"):
        path, anchor = link["href"].split("#")
        target = (built / path).read_text(encoding="utf-8").partition(f'id="{anchor}"')[2]
        assert target, f"{path} has no {anchor}."
        number = re.search(r'class="(?:eqno|caption-number)">([^<]*)', target)[1]
        assert number.strip() == link.get_text().split(",")[0]


def test_the_plan_links_to_all_eight_decks(built):
    links = {link["href"] for link in parse(SITE / "book" / "instructors.html").select("td a")}
    assert len(slides.DECKS) == 8
    assert {f"../slides/{deck}.html" for deck in slides.DECKS} <= links


@pytest.mark.parametrize("deck", slides.DECKS)
def test_deck_has_no_faults_and_prints_a_slide_a_page(built, site, page, deck):
    assert slides.faults(page, f"{site}/{deck}.html") == []
    printed = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True)))
    assert len(printed.pages) == len(parse(built / f"{deck}.html").select("h1, h2"))


def test_a_deck_is_given_from_a_folder_with_its_notes(built, page):
    path = built / f"{slides.DECKS[0]}.html"
    browser.load(page, path.as_uri())
    page.wait_for_selector(".reveal.ready")
    page.keyboard.press("Space")
    assert page.locator("section.present > .book-figure img").is_visible()
    with page.expect_popup() as opened:
        page.keyboard.press("s")
    note = parse(path).select("aside.notes")[1].get_text()
    opened.value.locator(".speaker-controls-notes").get_by_text(note).wait_for(timeout=120_000)
    opened.value.close()


def test_planted_faults_are_found(built, site, page):
    name = f"{slides.DECKS[0]}.html"
    figure, line = parse(built / name).select_one(".book-figure"), "<p>A line</p>"
    wide = f'<div class="math">\\[{"x+" * 40}x\\]</div>'
    planted = [
        (line * 14, "overflow"),
        (f"<pre>{'code ' * 40}</pre>", "overflow"),
        (wide, "overflow"),
        (f'<div class="book-equation">{wide}<a class="source">(1.1)</a></div>', "equation under"),
        (f"{figure}{line * 7}", "small figure"),
        ('<span class="math">x</span>', "maths not typeset"),
        (r'<span class="math">\(\nosuchcommand\)</span>', "MathJax error"),
        (r"<p>The level $\tau$</p>", "raw markup"),
    ]
    extra = "".join(f"<section><h2>Planted</h2>{html}</section>" for html, _ in planted)
    extra += '<section><img src="http://127.0.0.1:1/other.png"></section>'
    spoilt = (built / name).read_text(encoding="utf-8").replace("<section", f"{extra}<section", 1)
    page.route(f"**/{name}*", lambda route: route.fulfill(body=spoilt, content_type="text/html"))
    page.route("**/other.png", lambda route: route.abort())
    found = slides.faults(page, f"{site}/{name}")
    for number, (_, fault) in enumerate(planted, 1):
        assert any(re.fullmatch(f"{fault}.* on slide {number}", line) for line in found), fault
    assert "outside: http://127.0.0.1:1/other.png" in found

"""The built site, as a reader with no network sees it."""

import re
from functools import cache
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from needs import require

from tools import ROOT, SITE, browser, contents

PAGES = [page for part in contents().values() for page in part]
CHAPTERS = [page for page in PAGES if page.startswith("notebooks/")]
MODULES = [page for page in PAGES if page.startswith("qgarch/")]
INTERACTIVE = [
    page for page in CHAPTERS if "show_interactive(" in (ROOT / f"{page}.py").read_text("utf-8")
]
RELEASED = """
01_quick_start 02_model 03_stationarity 04_quantile_regression 05_backtesting 06_constancy
07_composite_qr 08_tails 09_richer_dynamics 10_expected_shortfall 11_bootstrap 12_range_and_band
13_ten_days 14_which_method 15_your_own_data 16_replication 17_sp500_study 18_simulation_qr
19_simulation_constancy 20_simulation_cqr 21_speed
08_richer_dynamics 09_expected_shortfall 10_bootstrap 11_your_own_data 12_which_method
13_sp500_study 14_simulation_qr 15_simulation_constancy 16_simulation_cqr 17_replication 18_speed
"""
PHONE = {"width": browser.PHONE, "height": 700}
LAPTOP = {"width": browser.LAPTOP, "height": 800}


@pytest.fixture(scope="module")
def built():
    require((SITE / "index.html").exists(), "The book is not built. Run `make book`.")
    return SITE


@pytest.fixture(scope="module")
def site(built):
    with browser.serve(built.parent) as address:  # a project's Pages site is in a subfolder too
        yield f"{address}/{built.name}"


@pytest.fixture(scope="module")
def chromium():
    require(browser.find_chromium(), browser.NO_CHROMIUM)
    with browser.chromium() as chromium:
        yield chromium


@pytest.fixture(scope="module")
def context(chromium):
    return chromium.new_context(viewport=LAPTOP)


@pytest.fixture
def page(context):
    with context.new_page() as page:
        page.set_default_timeout(120_000)
        yield page


def article(name):
    html = (SITE / f"{name}.html").read_text(encoding="utf-8")
    return BeautifulSoup(html, "html.parser").article


@cache
def values(path, tag, attribute):
    pattern = rf"""<{tag}\b[^>]*?\s{attribute}=(["'])(.*?)\1"""
    return {unescape(value) for _, value in re.findall(pattern, path.read_text(encoding="utf-8"))}


def anchors(path):
    return values(path, r"\w+", "id")


def broken_links(path):
    broken = []
    for href in values(path, "a", "href"):
        url = urlsplit(href)
        if url.scheme or url.netloc:
            continue
        target = (path.parent / unquote(url.path)).resolve() if url.path else path
        if not target.is_file() or url.fragment and unquote(url.fragment) not in anchors(target):
            broken.append(href)
    return sorted(broken)


@pytest.mark.parametrize("name", PAGES)
def test_page_has_no_faults_on_a_laptop_or_a_phone(site, page, name):
    assert browser.faults(page, f"{site}/{name}.html") == []


def test_five_chapters_have_a_figure_that_responds():
    assert len(INTERACTIVE) >= 5


def check_slider(chart):
    """It is in the order of the Tab key, and the arrows move the figure there and back."""
    label = chart.locator("xpath=following-sibling::label")
    label.get_by_role("slider").focus()
    browser.press(chart, "Shift+Tab")
    browser.press(chart, "Tab")
    assert label.locator("input:focus-visible").count() == 1
    first, words = browser.press(chart, "Home"), label.inner_text()
    assert browser.press(chart, "ArrowRight") != first and label.inner_text() != words
    assert browser.press(chart, "ArrowLeft") == first and label.inner_text() == words


@pytest.mark.parametrize("name", INTERACTIVE)
def test_figures_respond_with_no_network(site, page, name):
    found = browser.watch(page, site)
    browser.load(page, f"{site}/{name}.html")
    browser.unfold(page)
    charts = page.locator("div.chart").all()
    assert charts and page.locator("img.still:visible").count() == 0
    for chart in charts:
        if '"sliders"' in chart.locator("xpath=following-sibling::script").text_content():
            check_slider(chart)
        assert browser.zoom(chart)
    assert found == []


def test_a_picture_stands_in_without_scripts_and_in_print(site, chromium, page):
    address, pictures = f"{site}/{INTERACTIVE[0]}.html", "figure:has(script.chart) img"
    with chromium.new_page(java_script_enabled=False) as scriptless:
        scriptless.goto(address)
        assert scriptless.locator(pictures).first.is_visible()
    browser.load(page, address)
    page.emulate_media(media="print")
    assert page.locator(pictures).first.is_visible()
    assert page.locator(":is(div.chart, label.slider):visible").count() == 0


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_site_and_the_notebook_number_things_alike(built, name):
    cells = nbformat.read(ROOT / f"{name}.ipynb", 4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    stored = re.findall(
        r"(?:\*\*(?=Figure|Table)|### (?=Exercise)|tag\*\{\()(\w* ?\d+\.\d+)", prose
    )
    labels = article(name).select(".caption-number, .eqno")
    assert sorted(label.get_text().strip(" ()#") for label in labels) == sorted(stored)


@pytest.mark.parametrize("name", MODULES)
def test_a_module_page_shows_the_real_file(built, name):
    shown = article(name)
    code = "\n".join(block.get_text() for block in shown.select(".cell_input"))
    defined = re.findall(r"^(?:def|class) .*", (ROOT / f"{name}.py").read_text("utf-8"), re.M)
    assert defined and all(line in code for line in defined)
    assert shown.select("div.math")


def test_links_lead_to_their_own_entries(built):
    cited, term = (article("notebooks/06_backtesting").select(f"a.{c}") for c in ("cited", "term"))
    kupiec = next(link for link in cited if "Kupiec" in link.get_text())
    entry = article("book/bibliography").find(id=urlsplit(kupiec["href"]).fragment)
    assert "Kupiec, P. H. (1995). Techniques for verifying" in " ".join(entry.get_text().split())
    assert "../book/glossary.html#term-hit" in [link["href"] for link in term]


@pytest.mark.parametrize("name", PAGES)
def test_internal_links_resolve(built, name):
    assert broken_links(built / f"{name}.html") == []


def test_front_door_leads_to_the_first_page(site, page):
    page.goto(f"{site}/")
    page.wait_for_url(f"{site}/{PAGES[0]}.html")
    assert page.locator("article h1").count() == 1


@pytest.mark.parametrize("old", RELEASED.split())
def test_a_released_address_leads_to_its_chapter(built, old):
    """Addresses differ only in their numbers, but for one chapter that has a new name."""
    subject = old[3:].replace("range_and_band", "range_and_pooling")
    (new,) = [name for page in CHAPTERS if (name := Path(page).name)[3:] == subject]
    path = built / "notebooks" / f"{old}.html"
    assert old == new or values(path, "a", "href") == {f"{new}.html"}


def test_a_redirect_keeps_the_anchor_and_needs_no_script(site, chromium, page):
    old, new = f"{site}/notebooks/16_replication.html", f"{site}/notebooks/12_replication.html"
    anchor = article("notebooks/12_replication").select("section[id]")[1]["id"]
    page.goto(f"{old}#{anchor}", wait_until="commit")
    page.wait_for_url(f"{new}#{anchor}")
    assert page.locator("section:target").count() == 1
    with chromium.new_page(java_script_enabled=False) as scriptless:
        scriptless.goto(old, wait_until="commit")
        scriptless.wait_for_url(new)


@pytest.mark.parametrize(("word", "chapter"), [("Tukey", "composite_qr"), ("CVaR", "shortfall")])
def test_search_finds_the_chapter(site, page, word, chapter):
    page.goto(f"{site}/search.html?q={word}")
    page.locator(f"#search-results a[href*=notebooks][href*={chapter}]").first.click()
    page.wait_for_url(f"**/*{chapter}*")
    assert word in page.inner_text("article")


def test_menu_opens_on_a_phone(site, page):
    page.set_viewport_size(PHONE)
    browser.load(page, f"{site}/{PAGES[0]}.html")
    page.locator("button.primary-toggle:visible").click()
    page.locator(f".bd-sidebar-primary a[href$='{PAGES[1]}.html']").click(timeout=20_000)
    page.wait_for_url(f"{site}/{PAGES[1]}.html")
    assert page.locator("article h1").is_visible()


def test_no_solution_or_hidden_test_is_published(built):
    assert not (built / "assignments" / "source").exists()
    published = [*built.glob("assignments/*.html"), *built.glob("_sources/assignments/*")]
    assert len(published) == 2 * len(list(ROOT.glob("assignments/source/*.py")))
    for path in published:
        text = path.read_text(encoding="utf-8")
        assert "YOUR CODE HERE" in text
        assert "BEGIN SOLUTION" not in text and "HIDDEN TESTS" not in text


@pytest.mark.parametrize(
    ("planted", "fault"),
    [
        (r"<p>The level $\tau$</p>", "raw LaTeX"),
        (r'<span class="math">\(\nosuchcommand\)</span>', "MathJax error"),
        (r'<span class="math">\(x^1^2\)</span>', "MathJax error"),
        ('<img src="absent.png" alt="A figure">', "missing image"),
        ('<div style="width: 900px">wide</div>', "overflow"),
        (f"<pre>{'code ' * 25}</pre>", "clipped"),
        (
            f'<div class="math"><span class="eqno">(9.9)</span>\\[{"x+" * 40}x\\]</div>',
            "clipped by its",
        ),
        (f'<div class="math">\\[{"x+" * 14}x\\]</div>', "equation"),  # too wide only on a phone
        (f'<div style="overflow: auto"><table><tr>{"<td>cell</td>" * 40}</table></div>', "clipped"),
        ('<img src="http://127.0.0.1:1/other.png" alt="From another server">', "outside"),
        ("<script>console.error('planted')</script>", "console"),
    ],
)
def test_planted_fault_is_found(site, page, planted, fault):
    name = "book/notation.html"
    spoilt = (SITE / name).read_text(encoding="utf-8").replace("</article>", f"{planted}</article>")
    page.route(f"**/{name}", lambda route: route.fulfill(body=spoilt, content_type="text/html"))
    page.route("**/other.png", lambda route: route.abort())
    found = browser.faults(page, f"{site}/{name}")
    assert any(line.startswith(fault) for line in found)


def test_planted_broken_link_is_found(tmp_path: Path):
    path = tmp_path / "page.html"
    links = ["#here", "page.html#here", "#nowhere", "absent.html"]
    path.write_text("<p id='here'>" + "".join(f"<a href='{link}'></a>" for link in links))
    assert broken_links(path) == ["#nowhere", "absent.html"]

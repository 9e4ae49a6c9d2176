"""Build the book and read it in Chromium.

Run with `uv run --group book pytest tests/course/test_book.py`.
"""

import functools
import inspect
import re
import shutil
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from urllib.parse import unquote, urlsplit

import lab
import nbformat
import pytest
import risktheory as rt
from bs4 import BeautifulSoup
from refresh import LESSONS, ROOT, SOLUTIONS

NOTEBOOKS = [*LESSONS, *sorted(ROOT.glob("exercises/*.ipynb")), *SOLUTIONS]
SOURCES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *NOTEBOOKS]
PHONE, DESK = {"width": 360, "height": 740}, {"width": 1400, "height": 900}

# Dollars, TeX commands and Markdown marks that reach the reader as they were typed.
UNRENDERED = r"""() => {
    const copy = document.querySelector("article").cloneNode(true);
    const literal = "mjx-container, code, pre, .sig, .field-list strong";  // such as **options
    copy.querySelectorAll(literal).forEach(each => each.remove());
    const marks = /.{0,30}(\$|\\[a-z]{2}|\\[(\[]|\*\*\w|\]\(|\|:?--).{0,30}/g;
    return copy.textContent.match(marks) ?? [];
}"""
# The theme hides what overflows the window, so the column of text is measured too.
OVERFLOW = """() => Math.max(...[...document.querySelectorAll("html, .content")].map(
    node => node.scrollWidth - node.clientWidth))"""


def address(source):
    return source.relative_to(ROOT).with_suffix(".html").as_posix()


def build(root):
    command = [sys.executable, root / "docs/book/build.py", "--draft"]
    return subprocess.run(command, capture_output=True, text=True, timeout=1200)


@pytest.fixture(scope="module", autouse=True)
def installed():
    lab.require(find_spec("myst_nb"), "the dependency group 'book' is not installed")


@pytest.fixture(scope="module")
def built():
    return build(ROOT)


@pytest.fixture(scope="module")
def site(built):
    folder = ROOT / "docs/_build/html"
    assert (folder / "searchindex.js").is_file(), built.stderr
    return folder


@pytest.fixture(scope="module")
def read(site):
    return functools.cache(lambda name: BeautifulSoup((site / name).read_bytes(), "html.parser"))


@pytest.fixture(scope="module")
def browser(site):
    """A browser that knows the book's local address."""

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = functools.partial(Quiet, directory=site)
    with lab.chromium() as chromium, ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home = f"http://127.0.0.1:{server.server_port}/"
        context = chromium.new_context(base_url=home)
        context.set_default_timeout(120_000)
        context.route(re.compile(f"^(?!{re.escape(home)})"), lambda route: route.abort())
        yield context
        server.shutdown()


@pytest.fixture
def page(browser):
    """A tab at phone width. A script error or a file that does not load fails the test."""
    tab, errors = browser.new_page(), []
    tab.set_viewport_size(PHONE)
    tab.on("pageerror", errors.append)
    tab.on("requestfailed", lambda request: errors.append(request.url))
    tab.on("response", lambda response: response.status < 400 or errors.append(response.url))
    yield tab
    assert errors == []
    tab.close()


def faults(page):
    """What a reader would see as broken, with every fold open."""
    lab.complete(page, "() => window.MathJax?.startup.promise")
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    found = page.locator(lab.BAD_MATHS).evaluate_all("all => all.map(each => each.outerHTML)")
    found += page.evaluate(UNRENDERED)
    for size in PHONE, DESK:
        page.set_viewport_size(size)
        if excess := page.evaluate(OVERFLOW):
            found.append(f"{excess} pixels too wide for a window of {size['width']}")
    return found


def test_the_book_builds_without_a_warning(built):
    assert (built.returncode, built.stderr) == (0, "")


def test_a_broken_link_fails_the_build(tmp_path):
    shutil.copytree(ROOT / "docs/book", tmp_path / "docs/book")
    for name in "README", "docs/index", "docs/glossary", "docs/errata":
        (tmp_path / f"{name}.md").write_text("# A page\n")
    (tmp_path / "docs/api.md").write_text("# Reference\n\n[Lost](nowhere.md), [a folder](book)\n")
    (tmp_path / "lessons").mkdir()
    start = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# Start")])
    nbformat.write(start, tmp_path / "lessons" / LESSONS[0].name)
    run = build(tmp_path)
    assert run.returncode == 1
    (warning,) = run.stderr.splitlines()
    assert "nowhere.md" in warning


def test_the_contents_hold_every_page_and_the_lessons_by_part(read):
    contents = read("docs/index.html").select_one(".sidebar-tree")
    listed = [link["href"].removeprefix("../") for link in contents.select("a")]
    assert {address(path).removeprefix("docs/") for path in SOURCES} - {*listed} == {"index.html"}
    assert [name for name in listed if name.startswith("lessons/")] == [*map(address, LESSONS)]
    captions = [caption.text.split(".")[0] for caption in contents.select(".caption")]
    assert captions[1:8] == ["I", "II", "III", "IV", "V", "VI", "VII"]
    titles = [link.text for link in contents.select("a")]
    assert len(set(titles)) == len(titles)


@pytest.mark.parametrize("source", SOURCES, ids=address)
def test_links_lead_to_a_file_and_a_place_in_it(site, read, source):
    links = [urlsplit(link["href"]) for link in read(address(source)).select(".content a[href]")]
    assert links
    for link in links:
        if not link.scheme:
            here = site / address(source)
            target = (here.parent / unquote(link.path)).resolve() if link.path else here
            assert target.is_file()
            assert target.suffix != ".ipynb", "a download in place of a page"
            if link.fragment:
                assert read(target.relative_to(site).as_posix()).find(id=unquote(link.fragment))


@pytest.mark.parametrize("source", NOTEBOOKS, ids=address)
def test_no_picture_or_fold_is_lost(read, source):
    article, text = read(address(source)).article, source.read_text(encoding="utf-8")
    assert len(article.select(".cell_output img, .widget img")) == text.count('"image/png": "')
    assert len(article.select(".cell + .widget img")) == text.count("rt.explore(")
    folds = article.select("details:not([open], .hide) > summary")
    assert len(folds) == text.count("<details")
    assert not article.select("details h2"), "a fold was never closed"
    assert "@sheet.problem" not in article.text or source.stem == "template"


@pytest.mark.parametrize("source", LESSONS, ids=address)
def test_drawing_is_folded_under_its_label_and_no_key_is_shown(read, source):
    article, labels, alts = read(address(source)).article, [], []
    for cell in nbformat.read(source, as_version=4).cells:
        if cell.metadata.get("jupyter", {}).get("source_hidden") and "rt.ask(" not in cell.source:
            labels.append(cell.source.splitlines()[0].removeprefix("# "))
        for output in cell.get("outputs", []):
            alts += output.get("metadata", {}).get("image/png", {}).values()
    assert [each.text for each in article.select("details.hide:not([open]) .collapsed")] == labels
    assert set(alts) <= {image["alt"] for image in article.select("img")}
    assert "rt.ask(" not in article.text
    assert "Run this cell to get a box" not in article.text


def test_the_reference_explains_every_public_name(read):
    names = ["Risk.stop_loss", "CramerLundberg.capital", "WaitDependent.estimate_ruin"]
    for name in rt.__all__:
        value = getattr(rt, name)
        names += [f"{name}.{each}" for each in value.__all__] if inspect.ismodule(value) else [name]
    for name in names:
        entry = read("docs/api.html").find(id=f"risktheory.{name}")
        assert entry, name
        assert name.split(".")[-1].isupper() or entry.find_next_sibling("dd").text.strip(), name


@pytest.mark.parametrize("source", SOURCES, ids=address)
def test_a_page_reads_well_on_a_phone_and_at_a_desk(page, source):
    page.goto(address(source))
    assert faults(page) == []


def test_faults_do_not_go_unnoticed(page):
    page.goto(address(LESSONS[0]))
    lab.complete(
        page,
        """async html => {
            await MathJax.startup.promise;
            document.querySelector("article").innerHTML = html;
            await MathJax.typesetPromise();
        }""",
        r'<p class="math">\(\frac{1}\) \(\nonsense\)</p><p style="width: 500px">$x$</p>',
    )
    assert len(faults(page)) == 4


def test_a_proof_unfolds(page):
    page.goto(address(LESSONS[1]))
    proof = page.locator("details", has=page.get_by_text("Proof", exact=True)).first
    formula = proof.locator("mjx-container").first
    formula.wait_for(state="attached")
    assert not formula.is_visible()
    proof.locator("summary").click()
    assert formula.is_visible()


@pytest.mark.parametrize(
    ("words", "found"),
    [("Panjer", "03-aggregate"), ("ruína", "glossary"), ("tail_value_at_risk", "api.html#")],
)
def test_search_finds(page, words, found):
    page.set_viewport_size(DESK)
    page.goto("docs/index.html")
    page.get_by_placeholder("Search").fill(words)
    page.keyboard.press("Enter")
    page.get_by_text("Search finished").wait_for()
    page.wait_for_load_state("networkidle")
    assert page.locator(f"#search-results a[href*='{found}']").count()


def test_the_book_opens_from_a_folder(browser, site):
    page = browser.browser.new_page(offline=True)
    page.goto((site / "index.html").as_uri())
    page.get_by_role("link", name="Lesson 0").click()
    page.locator("mjx-container:visible").first.wait_for()
    assert faults(page) == []
    page.close()

"""Build the book and read it in Chromium.

Run with `uv run --group book pytest tests/course/test_book.py`. That builds a draft, with two
positions to a control. To test a book that is built already, name its folder in the environment:
`BOOK=docs/_build/html`. Then `--dist=loadgroup` shares the tests among the cores.
"""

import functools
import html
import inspect
import math
import os
import re
import shutil
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote, urlsplit

import lab
import nbformat
import numpy as np
import pytest
import risktheory as rt
from book_frames import Lesson
from bs4 import BeautifulSoup
from named_positions import NAMED
from PIL import Image
from refresh import LESSONS, ROOT, SOLUTIONS, refresh
from risktheory._notebook.judging.verdicts import verdict_html
from typed_answers import attempts

NOTEBOOKS = [*LESSONS, *sorted(ROOT.glob("exercises/*.ipynb")), *SOLUTIONS]
SOURCES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *NOTEBOOKS]
PHONE, DESK = {"width": 360, "height": 740}, {"width": 1400, "height": 900}
BUILT_ALREADY = os.environ.get("BOOK")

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
LOADED = """() => ["navigation", "resource"].flatMap(kind => performance.getEntriesByType(kind))
    .map(file => [file.name, file.decodedBodySize])"""
SETTINGS = """widget => [...widget.querySelectorAll(".readout, option:checked")].map(
    node => node.textContent)"""
# Types each text into a question's box, or presses the button of that letter.
REPLIES = """(question, texts) => texts.map(text => {
    const box = question.querySelector("input"), reply = question.querySelector("[role=status]");
    if (box) box.value = text;
    reply.replaceChildren();
    question.querySelectorAll("button")[box ? 0 : "abcdefgh".indexOf(text)].click();
    return [reply.textContent, [...reply.querySelectorAll("div *")].slice(1).map(x => x.localName)];
})"""


def address(source):
    return source.relative_to(ROOT).with_suffix(".html").as_posix()


def build(root, *words):
    command = [sys.executable, root / "docs/book/build.py", *words]
    return subprocess.run(command, capture_output=True, text=True, timeout=3600)


def cached(source, root=ROOT):
    """The widgets and the questions that the build got by running a lesson."""
    lesson = Lesson(source, root / "docs/_build/frames")
    assert lesson.has_run, "the lesson or the package has changed since the book was built"
    return lesson


def small_course(root, *cells):
    shutil.copytree(ROOT / "docs/book", root / "docs/book")
    for name in "README", "docs/index", "docs/glossary", "docs/errata":
        (root / f"{name}.md").write_text("# A page\n")
    (root / "lessons").mkdir()
    cells = [nbformat.v4.new_markdown_cell("# Start"), *map(nbformat.v4.new_code_cell, cells)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), root / "lessons" / LESSONS[0].name)
    return root / "lessons" / LESSONS[0].name


@pytest.fixture(scope="module", autouse=True)
def installed():
    lab.require(find_spec("myst_nb"), "the dependency group 'book' is not installed")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    output = tmp_path_factory.mktemp("book")
    return output / "html", build(ROOT, "--draft", "--output", output)


@pytest.fixture(scope="module")
def site(request):
    folder, run = (
        (Path(BUILT_ALREADY).resolve(), None) if BUILT_ALREADY else request.getfixturevalue("built")
    )
    assert (folder / "searchindex.js").is_file(), run.stderr if run else f"no book in {folder}"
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


@pytest.mark.skipif(bool(BUILT_ALREADY), reason="the book was built already")
def test_the_book_builds_without_a_warning(built):
    _, run = built
    assert (run.returncode, run.stderr) == (0, "")


def test_a_broken_link_fails_the_build(tmp_path):
    small_course(tmp_path)
    (tmp_path / "docs/api.md").write_text("# Reference\n\n[Lost](nowhere.md), [a folder](book)\n")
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
def test_a_page_is_light_and_reads_well_on_a_phone_and_at_a_desk(page, source):
    page.goto(address(source))
    assert faults(page) == []
    lab.complete(page, "() => document.fonts.ready")
    loaded = dict(page.evaluate(LOADED))
    assert all(size or name.endswith("favicon.ico") for name, size in loaded.items())
    assert sum(loaded.values()) < 2_000_000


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


def test_the_label_of_folded_code_is_grey(page):
    page.goto(address(LESSONS[0]))
    label = page.locator("details.hide .collapsed").first
    colour = label.evaluate("node => getComputedStyle(node).backgroundColor")
    assert np.ptp([float(x) for x in re.findall(r"[\d.]+", colour)[:3]]) < 10
    assert label.evaluate("node => getComputedStyle(node, '::before').display") == "none"


def test_the_whole_book_is_under_150_megabytes(site):
    """The frames that were drawn stand in for those that a draft leaves out."""
    files = [path for path in site.rglob("*") if path.is_file() and path.suffix != ".webp"]
    total = sum(path.stat().st_size for path in files)
    for lesson in map(cached, LESSONS):
        for number, widget in lesson.widgets.items():
            names = {frame.picture for frame in widget.frames.values()}
            sizes = [(lesson.folder / name).stat().st_size for name in names]
            total += sum(sizes) + np.mean(sizes) * len(lesson.missing(number))
    assert total < 150e6


@pytest.mark.parametrize("source", LESSONS, ids=address)
def test_the_full_book_keeps_what_the_prose_asks_a_reader_to_set(site, source):
    lesson = cached(source)
    for place, (number, widget) in enumerate(lesson.widgets.items()):
        pairs = list(zip(widget.controls, lesson.positions(number), strict=True))
        kept = [[control.options[i] for i in positions] for control, positions in pairs]
        assert math.prod(map(len, kept)) <= 220, "the prose names too many positions"
        assert all(control.start in positions for control, positions in pairs)
        asked = NAMED.get((source.name.partition("-")[0], place), {})
        is_whole = kept == [control.options for control in widget.controls]
        assert asked or is_whole, "add this widget to tests/support/named_positions.py"
        for words, settings in asked.items():
            assert words in " ".join(lesson.prose(number).split()), "the prose has changed"
            for setting in settings:
                assert all(x in options for x, options in zip(setting, kept, strict=True)), setting


def settle(widget):
    """Wait for a move to end. Returns what the controls say, and the picture's address."""
    widget.and_(widget.page.locator(":not([aria-busy])")).wait_for()
    image = widget.locator("img")
    assert image.evaluate("image => image.complete && image.naturalWidth")
    return widget.evaluate(SETTINGS), image.get_attribute("src")


def check_replies(page, lesson):
    """Every question of the page replies as it does in the notebook. Returns the replies."""
    rng, said = np.random.default_rng(0), []
    for box, question in zip(
        page.locator(".question").all(), lesson.questions.values(), strict=True
    ):
        letters = list("abcdefgh"[: len(question._options)])
        assert box.locator("button").count() == max(len(letters), 1)
        texts = letters or attempts(question._key, rng)
        for text, reply in zip(texts, box.evaluate(REPLIES, texts), strict=True):
            markup = verdict_html(question._judge(text), f"({text})" if letters else "")
            words = html.unescape(re.sub("<.*?>", "", markup))
            assert reply == [words, re.findall(r"<(\w+)", markup)[1:]], (question, text)
            said.append(words)
    return said


@pytest.mark.parametrize("source", LESSONS, ids=address)
def test_every_control_moves_its_picture_and_every_question_replies(page, source):
    page.route("**/mathjax/**", lambda route: route.fulfill(body=""))  # slow, and tested above
    page.goto(address(source))
    lesson, text = cached(source), source.read_text(encoding="utf-8")
    assert len(lesson.questions) == text.count("rt.ask(")
    check_replies(page, lesson)
    for widget, drawn in zip(page.locator(".widget").all(), lesson.widgets.values(), strict=True):
        start = settle(widget)
        assert start[0] == [control.options[control.start] for control in drawn.controls]
        assert widget.locator("img").get_attribute("alt") == drawn.alt
        for size, key in (PHONE, "End"), (DESK, "Home"):
            page.set_viewport_size(size)
            for i, control in enumerate(drawn.controls):
                before, _ = settle(widget)
                widget.get_by_label(control.label, exact=True).press(key)
                settings, picture = settle(widget)
                assert key == "End" or settings[i] != before[i]
                pairs = zip(drawn.controls, settings, strict=True)
                frame = drawn.frames[tuple(each.options.index(shown) for each, shown in pairs)]
                assert picture.endswith(f"/{frame.picture}")
                assert widget.locator(".words").text_content() == frame.words
                assert drawn.alt in widget.locator("img").get_attribute("alt")


def open_first_widget(page):
    page.goto(address(LESSONS[0]))
    widget = page.locator(".widget").first
    return widget, widget.get_by_label("Starting capital"), settle(widget)


def test_a_slow_picture_holds_back_its_number_and_the_last_move_wins(page):
    widget, slider, start = open_first_widget(page)
    assert sum("/_frames/" in name for name, _ in page.evaluate(LOADED)) == 1
    widget.get_by_label("Futures shown").press("End")
    start, held = settle(widget), []
    page.route("**/_frames/**", lambda route: held.append(route))
    widget.get_by_label("Margin in the premium").press("End")  # it may have been fetched ahead
    widget.get_by_label("Claims, averaging 500").press("End")  # but these two together were not
    slider.press("End")
    assert widget.get_attribute("aria-busy")
    assert widget.evaluate(SETTINGS)[1] == start[0][1] == slider.get_attribute("aria-valuetext")
    page.route("**/_frames/**", lambda route: route.continue_())
    for route in reversed(held):
        route.continue_()
    page.wait_for_load_state("networkidle")
    assert settle(widget)[0] == ["Twenty", "20,000", "30%", "All close to 500"]


def test_a_picture_that_does_not_load_puts_the_control_back(page):
    widget, slider, start = open_first_widget(page)
    page.route("**/_frames/**", lambda route: route.fulfill(body="not a picture"))
    before = slider.input_value()
    slider.press("End")
    assert (settle(widget), slider.input_value()) == (start, before)
    assert "did not load" in widget.get_by_role("alert").text_content()
    page.unroute("**/_frames/**")
    slider.press("End")
    assert settle(widget)[0][1] == "20,000"
    assert widget.locator(".trouble").text_content() == ""


def test_with_no_scripts_the_first_picture_still_shows(browser, site):
    page = browser.browser.new_page(java_script_enabled=False)
    page.goto((site / address(LESSONS[0])).as_uri())
    assert page.locator(".widget img").first.is_visible()
    assert page.locator(".widget noscript p").first.is_visible()
    page.close()


# A lesson with what the course's own do not have. The picture's colour says what it was drawn for.
ODD_WIDGET = """import warnings
import risktheory as rt

def draw(ax, red, blue):
    if red == 30:
        raise ValueError("<i>Too</i> red")
    if red == 20:
        warnings.warn("rough", rt.AccuracyWarning)
    ax.set_facecolor((red / 255, 0, blue / 255))
    print(f"<b>{red}</b> costs $1\\n\\nor $2")
    display(rt.table({"Blue": [blue]}))

print("Before the widget")
display("Between")
rt.explore(
    draw,
    alt='A "plain" <u>colour</u>',
    blue=rt.choice("It's <blue>", {"<none>": 0, "R&D": 200}),
    red=rt.slider("Red", [0, 10, 20, 30], start=10),
)"""
ODD_QUESTIONS = [
    'rt.ask("Zero?", 0, solution="0", mistakes=[(2, "`<<yours>>` is <b>two</b> & `$&`")])',
    'rt.ask("Near?", -9780, solution="So", rel=0, abs=2, mistakes=[(float("inf"), "Less")])',
    'rt.ask("Which?", "x", solution="So", options=["x", "y", "z"], mistakes=[("y", "It\'s <y>")])',
    'rt.ask("A quarter?", 0.25, solution="So", rel=1e-3)',
]


@pytest.fixture(scope="module")
def odd_course(tmp_path_factory):
    root = tmp_path_factory.mktemp("odd")
    refresh(source := small_course(root, ODD_WIDGET, *ODD_QUESTIONS))
    run = build(root, "00")
    assert (run.returncode, run.stderr) == (0, "")
    assert "8 frames" in run.stdout
    return root / "docs/_build/html" / address(LESSONS[0]), cached(source, root)


@pytest.fixture
def phone(browser, odd_course):
    """The odd lesson on a touch screen, opened from its folder with no network."""
    page = browser.browser.new_page(viewport=PHONE, has_touch=True, is_mobile=True, offline=True)
    page.set_default_timeout(120_000)
    page.goto(odd_course[0].as_uri())
    yield page
    page.close()


@pytest.mark.xdist_group("odd_course")
def test_a_frame_shows_its_own_picture_text_table_and_reason(phone, odd_course):
    widget = phone.locator(".widget")
    assert widget.locator("img").get_attribute("alt") == 'A "plain" <u>colour</u>'
    assert phone.locator(".cell_output").inner_text().split() == [
        *("Before", "the", "widget", "'Between'")
    ]
    for name, blue in ("R&D", 200), ("<none>", 0):
        widget.get_by_label("It's <blue>").select_option(label=name)
        for key, red in ("Home", 0), ("ArrowRight", 10), ("ArrowRight", 20):
            widget.get_by_label("Red").press(key)
            settings, picture = settle(widget)
            assert settings == [name, str(red)]
            with Image.open(odd_course[0].parent / picture) as image:
                assert image.getpixel((110, 60))[:3] == (red, 0, blue)
            assert widget.locator("pre").text_content() == f"<b>{red}</b> costs $1\n\nor $2\n"
            assert widget.locator("td").text_content() == str(blue)
    assert widget.locator(".words").inner_text() == "Warning: rough"
    slider = widget.get_by_label("Red")
    slider.tap(position={"x": slider.bounding_box()["width"] - 5, "y": 15})
    assert settle(widget)[0] == ["<none>", "30"]
    assert widget.locator(".words").inner_text() == "No answer here: <i>Too</i> red"
    assert "Red: 30. No answer here" in widget.locator("img").get_attribute("alt")
    assert widget.locator(".printed").text_content() == ""


@pytest.mark.xdist_group("odd_course")
def test_odd_questions_reply_as_in_the_notebook_and_every_kind_of_reply_is_tried(phone, odd_course):
    said = "\n".join(check_replies(phone, odd_course[1]))
    kinds = (
        "Right.|Not attempted|Type one number|divides by zero|Does 1,250 mean|Did you mean -9780"
    )
    kinds += "|100 times|the sign|Close, but|one minus|2.303|one over|is not the answer|<b>two</b>"
    assert [kind for kind in kinds.split("|") if kind not in said] == []


@pytest.mark.xdist_group("odd_course")
def test_an_answer_is_checked_on_enter_on_leaving_the_box_and_on_a_tap(phone):
    question = phone.locator(".question").last
    box, reply = question.get_by_label("Your answer"), question.get_by_role("status")
    for typed, finish, words in [
        ("1/4", lambda: box.press("Enter"), "Right."),
        ("25", lambda: box.press("Tab"), "100 times"),
        ("<h1>0,25</h1>", question.get_by_role("button").tap, "Type one number"),
    ]:
        box.fill(typed)
        finish()
        assert words in reply.inner_text()
    assert not question.locator("h1").count()

"""The finished book: its sizes, and how soon a move shows in Chromium, by the wall clock."""

import statistics

import lab
from report import ROOT, duration, table, verdict

SITE = ROOT / "docs" / "_build" / "html"

# Each control goes one step, to its far end and to its near end. A move is timed from the event
# until the frame that holds the new picture, decoded, has been painted.
MOVES = """async () => {
    await MathJax.startup.promise;
    window.times = [];
    const painted = () => new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    const pause = ms => new Promise(done => setTimeout(done, ms));
    await pause(1000);
    for (const widget of document.querySelectorAll(".widget")) {
        widget.scrollIntoView({behavior: "instant"});
        await pause(500);
        for (const control of widget.querySelectorAll("input, select")) {
            const last = control.options ? control.options.length - 1 : Number(control.max);
            for (const to of [(Number(control.value) + 1) % (last + 1), last, 0]) {
                if (to == control.value) continue;
                const began = performance.now();
                control.value = to;
                control.dispatchEvent(new Event("input", {bubbles: true}));
                while (widget.hasAttribute("aria-busy")) await pause(0);
                await widget.querySelector("img").decode();
                await painted();
                times.push((performance.now() - began) / 1000);
                await pause(150);
            }
        }
    }
}"""


def visit(browser, path):
    """The bytes that a page loads before a control is touched, and the times of its moves."""
    page, files = browser.new_page(), set()
    page.set_default_timeout(180_000)
    page.on("request", lambda request: files.add(request.url.partition("?")[0]))
    page.goto(path.as_uri())
    lab.complete(page, "async () => { await MathJax.startup.promise; await document.fonts.ready }")
    weight = sum((SITE / name.removeprefix(f"{SITE.as_uri()}/")).stat().st_size for name in files)
    lab.complete(page, MOVES)
    times = page.evaluate("window.times")
    page.close()
    return weight, times


def book():
    if not (pages := sorted(SITE.glob("lessons/*.html"))):
        raise SystemExit("Build the book first: uv run --group book python docs/book/build.py")
    with lab.chromium() as browser:
        visits = [visit(browser, path) for path in pages]
    heaviest = max(weight for weight, _ in visits)
    times = [seconds for _, moves in visits for seconds in moves]
    files = [path for path in SITE.rglob("*") if path.is_file()]
    whole = sum(path.stat().st_size for path in files)
    pictures = [path.stat().st_size for path in files if path.suffix == ".webp"]
    usual, slow = statistics.median(times), statistics.quantiles(times, n=20)[-1]
    moves = f"median {duration(usual)}, 95% within {duration(slow)}, slowest {duration(max(times))}"
    rows = [
        [f"A move, {len(times)} of them", "100 ms", moves, verdict(max(times) < 0.1)],
        ["The heaviest lesson", "2 MB", f"{heaviest / 1e6:.2f} MB", verdict(heaviest < 2e6)],
        ["The whole book", "150 MB", f"{whole / 1e6:.0f} MB", verdict(whole < 150e6)],
        [f"Its {len(pictures):,} different frames", "", f"{sum(pictures) / 1e6:.0f} MB", ""],
    ]
    return table(["Job", "Target", "Result", "Verdict"], rows)

"""Each page's first paint and repaints in Chromium, beside a bare Streamlit page with one slider and four charts."""

from statistics import median
from tempfile import TemporaryDirectory

from tests.benchmarks.measure import within
from tests.benchmarks.screen import BARE, main_assumption, repaint_seconds
from tests.browser.driver import Server, Window, chromium
from workbench.areas import AREA_KEYS, load_area

STEPS, VISITS = 7, 3
HEADLINE, FOUR_CHARTS = ("[data-testid=stMetricValue]", 1), ("[data-testid=stPlotlyChart]:has(.main-svg)", 4)


def first_paint_seconds(browser, url, awaited):
    """In a window with an empty cache, from the request to the moment that `awaited` is on screen."""
    window = Window(browser, url)
    window.page.goto(url, wait_until="commit")
    there = "([selector, count]) => document.querySelectorAll(selector).length >= count && performance.now()"
    seconds = window.page.wait_for_function(there, arg=awaited, polling=20).json_value() / 1000
    window.settle()
    window.context.close()
    return seconds


def first_headline(browser, bare, key):
    """Each visit is the first to a new server, which has yet to generate the sample. The peer's server is warm."""
    pairs = []
    for _ in range(VISITS):
        with TemporaryDirectory() as home, Server(home) as ours:
            mine = first_paint_seconds(browser, f"{ours.url}/{key}", HEADLINE)
        pairs.append((mine, first_paint_seconds(browser, bare.url, FOUR_CHARTS)))
    return compared(key, "first headline", pairs, at_most=3)


def slider_with_room(window):
    """The first that can take every step, each to a value that it has not had."""
    sliders = window.page.get_by_role("slider").all()
    room = "each => (each.max || each.ariaValueMax) - (each.value || each.ariaValueNow)"
    return next(slider for slider in sliders if slider.evaluate(room) >= STEPS)


def repaints(browser, server, bare, key):
    window, peer = Window(browser, server.url).go(key), Window(browser, bare.url).go()
    peer_slider = slider_with_room(peer)

    def beside_peer(widget, press):
        return repaint_seconds(window, widget, press), repaint_seconds(peer, peer_slider, "ArrowRight")

    pairs = [beside_peer(main_assumption(window, key, step + 1), "Enter") for step in range(STEPS)]
    yield compared(key, "main assumption", pairs, at_most=2)
    window.view("Underwriter")
    slider = slider_with_room(window)
    yield compared(key, "underwriter's slider", [beside_peer(slider, "ArrowRight") for _ in range(STEPS)], at_most=2)
    window.context.close()
    peer.context.close()


def compared(key, case, pairs, at_most):
    mine, theirs = (median(times) for times in zip(*pairs, strict=True))
    return within(f"{load_area(key).title}: {case}", mine, "bare page", theirs, at_most=at_most)


def run(keys=AREA_KEYS):
    with TemporaryDirectory() as home, Server(home) as ours, Server(home, command=BARE) as bare, chromium() as browser:
        first_paint_seconds(browser, bare.url, FOUR_CHARTS)
        for key in keys:
            yield first_headline(browser, bare, key)
            yield from repaints(browser, ours, bare, key)

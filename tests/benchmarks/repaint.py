"""From a slider step in each underwriter view to the last change on screen, beside a bare Streamlit page."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tests.benchmarks.measure import within
from tests.browser.driver import Server, Window, chromium
from workbench.areas import AREA_KEYS, load_area

STEPS = 5
# The settings that matter to speed or privacy are the workbench's own.
BARE = (
    *("streamlit", "run", str(Path(__file__).with_name("bare_page.py"))),
    *("--server.headless=true", "--server.address=127.0.0.1", "--server.fileWatcherType=none"),
    *("--browser.gatherUsageStats=false", "--runner.postScriptGC=false", "--server.port"),
)


def slider_with_room(window):
    """The first that can take every step, each to a value that it has not had."""
    sliders = window.page.get_by_role("slider").all()
    room = "each => (each.max || each.ariaValueMax) - (each.value || each.ariaValueNow)"
    return next(slider for slider in sliders if slider.evaluate(room) >= STEPS)


def step_seconds(window, slider):
    window.page.evaluate("addEventListener('keydown', () => { window.pressed = performance.now() }, true)")
    slider.press("ArrowRight")
    window.settle(900)
    seconds = window.page.evaluate("window.lastMutation - window.pressed") / 1000
    assert seconds > 0, "the slider did not move"
    return seconds


def run():
    with TemporaryDirectory() as home, Server(home) as ours, Server(home, command=BARE) as bare, chromium() as browser:
        peer = Window(browser, bare.url).go()
        for key in AREA_KEYS:
            window = Window(browser, ours.url).go(f"{key}?view=underwriter")
            sliders = [(each, slider_with_room(each)) for each in (window, peer)]
            pairs = [[step_seconds(*each) for each in sliders] for _ in range(STEPS)]
            mine, theirs = (median(times) for times in zip(*pairs, strict=True))
            yield within(f"{load_area(key).title}: underwriter's slider", mine, "bare page", theirs, at_most=2)
            window.context.close()

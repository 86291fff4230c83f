"""Ten browser users at once, with different files, beside one alone. A wrong number fails the run."""

import time
from tempfile import TemporaryDirectory

from tests.benchmarks.measure import Row, duration
from tests.browser.crowd import check_own_numbers
from tests.browser.driver import Server, chromium


def served(browser, users):
    with TemporaryDirectory() as home, Server(home) as server:
        start = time.perf_counter()
        check_own_numbers(browser, server, users)
        return time.perf_counter() - start, server.megabytes("VmHWM")


def run():
    with chromium() as browser:
        (alone, its_peak), (together, peak) = served(browser, 1), served(browser, 10)
    yield Row(
        "Ten users open, upload and move an assumption",
        f"{duration(together)}, {peak:.0f} MB",
        f"one user, {duration(alone)}, {its_peak:.0f} MB",
        f"{together / alone:.1f}x its time",
        "each their own numbers",
        True,
    )

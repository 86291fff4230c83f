"""Upper limits, which are checked before any long work starts."""

from engine.errors import InputError

MOST_BLOCKS = 2_000
MOST_LAYERS = 50
MOST_EVENTS = 1_000_000
MOST_TREATIES = 500
MOST_YEARS = 5_000_000
MOST_TREATY_YEARS = 100_000_000
MOST_LOSSES = 50_000_000
MOST_RETURN_PERIODS = 1_000
MOST_PAST_PAIRS = 10_000
# In the units of `event_cost.work_of`: some five minutes.
MOST_WORK = 10**10


def check_work(work: float) -> None:
    if work > MOST_WORK:
        raise InputError(
            f"This calculation is {work / MOST_WORK:.1f} times the limit, which is some five minutes of work. Lower "
            "the minimum of victims, drop layers or treaties, or give schemes with a like largest site one segment.",
            option="min_victims",
        )

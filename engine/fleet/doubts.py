"""Files that pass every check and would still give a plausible, wrong renewal list."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from engine.arrays import Bools, divide
from engine.errors import InputError, Serious
from engine.fleet.rows import USAGE_NAMES, label_key
from engine.fleet.schemas import HEADS
from engine.fleet.surcharging import classify, thresholds
from engine.fleet.window import Window
from engine.prose import counted, listed, quoted

if TYPE_CHECKING:
    from engine.fleet.reviewing import Review

_LIKELY_RATIOS = (0.1, 3.0)
_MOST_POOLED = 0.6
_LIKELY_EARNED = (0.5, 2.0)  # times the annual premium for the time covered
_LIKELY_FREQUENCY = (0.8, 1.25)  # times the other years'
_BEYOND_CHANCE = 4  # standard deviations of a Poisson count
_CLAIMS_MISSED = 10
_LARGE_BOOK = 500  # observations: in a smaller one, any of them may hold much of the variance
_DOMINANT = 0.2
_HIGHEST_FRACTION = 5
_THIN_CATEGORY = 10  # fleets in force
_FLAGS_MOVED = 0.05  # of the fleets in force


def about_the_files(window: Window) -> Iterator[str]:
    for check in (_premiums, _rate_levels, _latest_year, _spellings, _frequencies, _dates, _histories):
        yield from check(window)


def about_the_result(result: "Review") -> Iterator[str]:
    window, rules = result.window, result.rules
    cost = float(window.cost.sum())
    if len(window.cost) and not _LIKELY_RATIOS[0] <= (ratio := cost / window.premium.sum()) <= _LIKELY_RATIOS[1]:
        yield Serious(
            f"The whole book has a loss ratio of {ratio:.1%}. Check that premiums and claims are in one unit, "
            "and that both files are complete."
        )
    if cost > 0 and (pooled := 1 - result.pooled.own.sum() / cost) > _MOST_POOLED:
        yield Serious(f"{pooled:.0%} of the cost is above the caps and shared. Check that the caps suit this book.")
    negative = np.flatnonzero(window.cost < 0)
    recoveries = negative[-window.cost[negative] > result.pooled.cap[window.claimant[negative]]]
    if len(recoveries):
        cells = np.isin(np.arange(window.rows.size), window.cell[recoveries]).reshape(window.rows.shape)
        yield Serious(
            f"A negative claim is larger than the cap, and counts in full: {_named(window, cells)}. If it is the "
            "recovery of another claim, give both rows one claim number."
        )
    yield from _dominance(result)
    rates = [rules.break_even, *rules.surcharges, *(override.surcharge for override in rules.overrides)]
    if max(rates) > _HIGHEST_FRACTION:
        yield Serious(f"A break-even ratio or surcharge is {max(rates):.0%}. Rates are fractions: 0.7 for 70%.")
    usages = {label_key(name, USAGE_NAMES) for name in window.usage.names}
    if idle := [name for name in rules.usage_caps if label_key(name, USAGE_NAMES) not in usages]:
        yield f"No fleet has the usage {listed(map(quoted, idle), last='or')}, so its caps do nothing."


def about_the_tilt(result: "Review") -> Iterator[str]:
    """The slope by size counts every category alike, so one large fleet can set all the small ones' threshold."""
    window, rules, final, live = result.window, result.rules, result.blend.final, result.window.in_force
    if window.observations.sum() < _LARGE_BOOK:
        return
    try:
        steadier = thresholds(window, final, result.history.weight, rules, _THIN_CATEGORY)
    except InputError:
        return
    flagged = (classify(final, steadier.values, live, rules)[2] > 0)[live]
    if (flagged != result.flagged[live]).mean() > _FLAGS_MOVED:
        yield Serious(
            f"Categories of under {_THIN_CATEGORY} fleets sway the tilt by size: without them in its slope, "
            f"{flagged.mean():.1%} of fleets would be flagged, not {result.flagged_share:.1%}. Remove the highest size "
            "bounds, or lower the tilt."
        )


def _named(window: Window, cells: Bools) -> str:
    ages, fleets = np.nonzero(cells)
    names = [
        f"{quoted(window.ids[fleet])} in {window.year - age}" for age, fleet in zip(ages[:3], fleets, strict=False)
    ]
    return listed([*names, f"{len(ages) - 3} more"] if len(ages) > 3 else names)


def _dominance(result: "Review") -> Iterator[str]:
    history, window = result.history, result.window
    if not result.blend.fits or window.observations.sum() < _LARGE_BOOK:
        return
    squares = np.nan_to_num(history.weights * (history.ratios - history.historical) ** 2).sum(axis=0)
    if (share := float(divide(squares.max(), squares.sum(), otherwise=0.0))) > _DOMINANT:
        yield Serious(
            f"The fleet {quoted(window.ids[squares.argmax()])} alone makes {share:.0%} of the variance from year to "
            "year, which lowers every fleet's credibility. Check its rows, or give its odd year a weight of 0."
        )


def _premiums(window: Window) -> Iterator[str]:
    due = window.grid(window.book.annual * window.book.exposure)
    low, high = _LIKELY_EARNED
    odd = window.observed & (due > 0) & ((window.earned < low * due) | (window.earned > high * due))
    if odd.any():
        yield Serious(
            f"In {counted(int(odd.sum()), 'row')} the earned premium is under half or over twice the annual premium "
            f"for the time covered: {_named(window, odd)}. Such a year's ratio has the wrong weight, and can upset "
            "every fleet's credibility. Correct the premium or the exposure."
        )


def _rate_levels(window: Window) -> Iterator[str]:
    if fleets := int(window.book.on_base_100[window.latest].sum()):
        yield (
            f"The rate level of {counted(fleets, 'fleet')} is over 10, so 100 is taken as the tariff when discounts "
            "are studied. The ratios use only its changes from year to year."
        )


def _latest_year(window: Window) -> Iterator[str]:
    book = window.book
    for year in {window.year, book.valuation_year}:
        now, before = (int((book.year == each).sum()) for each in (year, year - 1))
        if 2 * now < before:
            yield Serious(
                f"The file has only {counted(now, 'contract')} in {year}, against {counted(before, 'contract')} the "
                "year before. Its latest year sets which fleets are in force and how claims are developed: remove "
                "those rows if the year is incomplete."
            )


def _spellings(window: Window) -> Iterator[str]:
    if window.ids.dtype.kind in "iuf":
        return
    plain = pd.Series(window.ids.astype("str")).str.strip().str.lstrip("0").str.lower()
    if (alike := plain.duplicated(keep=False).to_numpy()).any():
        names = window.ids[plain[alike].sort_values(kind="stable").index]
        yield Serious(
            "Some contract numbers differ only by spaces, leading zeros, case or type, and count as different fleets: "
            f"{listed(map(repr, names[:2].tolist()))} ({counted(len(names), 'number')} in all). Write each one way."
        )


def _frequencies(window: Window) -> Iterator[str]:
    premium, total = window.premium.sum(axis=1), len(window.cell)
    if not total:
        yield Serious("There is no claim in the years reviewed, so every ratio is 0.")
        return
    claims = np.bincount(window.year - window.claims.year, minlength=len(premium))
    if (silent := (claims == 0) & (premium * total > _CLAIMS_MISSED * premium.sum())).any():
        years = listed(sorted(window.years[silent]))
        yield Serious(f"There is premium but no claim in {years}. Check that the claims file covers it.")
        return
    expected = premium * divide(total - claims, premium.sum() - premium, otherwise=0.0)
    relative = divide(claims, expected, otherwise=1.0)
    odd = (relative < _LIKELY_FREQUENCY[0]) | (relative > _LIKELY_FREQUENCY[1])
    odd &= (claims - expected) ** 2 > _BEYOND_CHANCE**2 * (claims + expected)
    if odd.any():
        age = int(np.where(odd, np.abs(relative - 1), 0).argmax())
        yield Serious(
            f"For its premium, {window.years[age]} has {relative[age]:.0%} as many claims as the other years. Check "
            "that its claims and its earned premium run to the same date, and that no rows are missing or repeated."
        )


def _dates(window: Window) -> Iterator[str]:
    dates, age = window.claims.loss_date, window.year - window.claims.year
    starts = (np.append(window.year + 1, window.years) - 1970).astype("M8[Y]").astype(dates.dtype)
    if apart := int(((dates < starts[age + 1]) | (dates >= starts[age])).sum()):
        text = (
            f"The date of loss falls outside the year given for {counted(apart, 'claim')}. The year is used: check "
            "that it is the accident year."
        )
        yield Serious(text) if apart > len(dates) / 20 else text


def _histories(window: Window) -> Iterator[str]:
    cost, present, live = window.recorded_cost, window.observed, window.in_force
    odd = {"nil claim": int((cost == 0).sum()), "negative claim": int((cost < 0).sum())}
    if any(odd.values()):
        yield f"The review keeps {listed(counted(count, noun) for noun, count in odd.items() if count)}."
    absent = [head for head, costs in zip(HEADS, window.claims.costs, strict=True) if not costs.any()]
    if absent and len(cost) and "amount" not in window.claims.source:
        yield f"No claim has any {listed(absent, last='or')} cost. Check that no column is missing."
    if (empty := ~present.any(axis=1)).any():
        yield f"No premium was earned in {listed(sorted(window.years[empty]))}: the history is short."
    span, seen = len(present) - present[::-1].argmax(axis=0) - present.argmax(axis=0), window.observations
    cases = {
        "a year missing between two others, which is skipped and not taken as claim-free": (seen > 0) & (seen < span),
        "no earned premium yet, so the group's ratio is used": live & (seen == 0),
        "a single year of history": live & (seen == 1),
        f"a row for {window.year} that earned nothing, which counts as in force": live & ~present[0] & (seen > 0),
        "no annual premium, and so the smallest size class": live & (window.annual_premium == 0),
    }
    for what, fleets in cases.items():
        if fleets.any():
            yield f"{counted(int(fleets.sum()), 'fleet has', 'fleets have')} {what}."

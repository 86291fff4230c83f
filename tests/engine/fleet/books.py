"""Books small enough to check on paper."""

import pandas as pd

from engine.fleet import ReviewRules


def contracts(*rows, **columns):
    table = pd.DataFrame(rows, columns=["contract_id", "year", "earned_premium"])
    return table.assign(**{"vehicle_type": "light"} | columns)


def claims(*rows, **columns):
    return pd.DataFrame(rows, columns=["contract_id", "year", "damage"]).assign(**columns)


def plain(**changes):
    """No development, inflation or credibility."""
    return ReviewRules(**{"development": {}, "inflation": {}, "model": "none"} | changes)


def one_fleet(ratios, premiums=None):
    """A fleet whose annual ratios, up to 2024, are these. None is a missing year."""
    premiums = premiums or [1000] * len(ratios)
    years = [
        (y, x, p) for y, x, p in zip(range(2025 - len(ratios), 2025), ratios, premiums, strict=True) if x is not None
    ]
    return contracts(*(("A", y, p) for y, _, p in years)), claims(*(("A", y, x * p) for y, x, p in years))

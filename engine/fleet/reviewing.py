"""The review: from the contracts and their claims to a surcharge for each fleet."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr

from engine.arrays import Bools, Floats, Ints, divide
from engine.checks import finite
from engine.errors import InputError, Serious
from engine.fleet import doubts
from engine.fleet.blending import Blend, blend
from engine.fleet.book import read_book
from engine.fleet.pooling import Pooled, pool
from engine.fleet.rules import ReviewRules
from engine.fleet.surcharging import Surcharges, Thresholds, surcharge, thresholds
from engine.fleet.weighting import History, weigh
from engine.fleet.window import Window, open_window


@dataclass(frozen=True, eq=False)
class Review:
    """Read `year`, `flagged_share`, `contracts`, `years` and `warnings`. The fields are the workings behind them."""

    rules: ReviewRules
    window: Window
    pooled: Pooled
    history: History
    blend: Blend
    thresholds: Thresholds
    surcharges: Surcharges

    @property
    def year(self) -> int:
        return self.window.year

    @property
    def flagged(self) -> Bools:
        return self.surcharges.indicated > 0

    @property
    def flagged_share(self) -> float:
        """Among the contracts in force."""
        return float(self.flagged[self.window.in_force].mean())

    @cached_property
    def raw(self) -> Floats:
        return divide(self.window.recorded.sum(axis=0), self.window.earned.sum(axis=0))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = (*self.window.warnings, *doubts.about_the_files(self.window), *doubts.about_the_result(self))
        return (*found, *doubts.about_the_tilt(self), *self.blend.warnings, *self.surcharges.warnings)

    @cached_property
    def contracts(self) -> pd.DataFrame:
        """A row per contract, lapsed ones included. A fleet with no earned premium has blank ratios of its own."""
        window, history, blended, scale = self.window, self.history, self.blend, self.surcharges
        premium = window.premium.sum(axis=0)
        gap = blended.final - self.thresholds.values
        certain = blended.standard_error == 0
        columns = {
            "in_force": window.in_force,
            "vehicle_type": window.vehicle_type.text(),
            "size_class": window.size_class,
            "cap": self.pooled.cap,
            "raw_ratio": self.raw,
            "as_if_ratio": divide(window.ultimate.sum(axis=0), premium),
            "capped_ratio": divide(self.pooled.own.sum(axis=0), premium),
            "mutualised_ratio": divide(self.pooled.charge.sum(axis=0), premium),
            "historical_ratio": history.historical,
            "trend_adjustment": history.adjustment,
            "trended_ratio": history.trended,
            "stability_factor": history.stability_factor,
            "weight": history.weight,
            "z": blended.z,
            "complement": blended.complement,
            "final_ratio": blended.final,
            "threshold": self.thresholds.values,
            "excess": scale.excess,
            "surcharge_class": scale.classes,
            "surcharge": scale.indicated,
            "retained_surcharge": scale.retained,
            "standard_error": blended.standard_error,
            "probability_above": np.where(certain, gap > 0, ndtr(divide(gap, blended.standard_error))),
            "annual_premium": window.annual_premium,
            "usage": window.usage.text(),
            "observations": window.observations,
        }
        return pd.DataFrame(columns, window.ids)

    @cached_property
    def years(self) -> pd.DataFrame:
        """A row per observation: a contract and a year in which it earned premium."""
        return self.years_of(np.arange(len(self.window.ids)))

    def years_of(self, fleets: Ints) -> pd.DataFrame:
        window, pooled = self.window, self.pooled
        which, from_oldest = np.nonzero(window.observed[::-1, fleets].T)
        age, fleet = len(window.rows) - 1 - from_oldest, fleets[which]
        grids = {
            "as_if_premium": window.premium,
            "recorded": window.recorded,
            "ultimate": window.ultimate,
            "own": pooled.own,
            "category_share": pooled.category_share,
            "portfolio_share": pooled.portfolio_share,
            "weight": self.history.weights,
            "earned_premium": window.earned,
            "claim_count": window.counts,
        }
        cells = age * len(window.ids) + fleet
        columns = {name: grid.ravel()[cells] for name, grid in grids.items()}
        charge = columns["own"] + columns["category_share"] + columns["portfolio_share"]
        money = {name: columns.pop(name) for name in list(columns)[:6]}
        keys = {"contract_id": window.ids.array.take(fleet), "year": window.year - age}
        return pd.DataFrame(keys | money | {"ratio": charge / money["as_if_premium"]} | columns, copy=False)


def review(
    contracts: pd.DataFrame, claims: pd.DataFrame, rules: ReviewRules | None = None, *, year: int | None = None
) -> Review:
    """Rate every fleet on its last years: as-if, capping, sharing, weights, trend, credibility, then the scale.

    `year` is the rating year: by default the latest with earned premium.
    """
    rules = checked_rules(rules)
    return rate(finite(open_window)(read_book(contracts, claims), rules, year), rules)


def checked_rules(rules: ReviewRules | None) -> ReviewRules:
    if rules is not None and not isinstance(rules, ReviewRules):
        raise InputError("The rules must be a ReviewRules.", option="rules")
    return rules or ReviewRules()


@finite
def rate(window: Window, rules: ReviewRules, pooled: Pooled | None = None) -> Review:
    """The review of a window. `pooled` saves capping again where the caps and pools have not changed."""
    pooled = pooled or pool(window, rules)
    history = weigh(window, pooled.charge, rules)
    blended = blend(window, history, rules)
    try:
        limits = thresholds(window, blended.final, history.weight, rules)
    except InputError as error:  # wild ratios from a faulty row are a likelier cause than the tilt
        causes = [doubt for doubt in doubts.about_the_files(window) if isinstance(doubt, Serious)]
        raise InputError(" ".join([error.message, *causes[:1]]), option=error.option) from None
    return Review(
        rules, window, pooled, history, blended, limits, surcharge(window, blended.final, limits.values, rules)
    )

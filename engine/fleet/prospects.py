"""A prospect's history, rated on a book's frozen loadings, credibility constant and thresholds."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.arrays import Floats, divide
from engine.errors import InputError, Serious
from engine.fleet.blending import LEVELS, Blend, level_codes
from engine.fleet.book import read_book
from engine.fleet.pooling import Pooled, pool
from engine.fleet.reviewing import Review
from engine.fleet.rows import TYPE_NAMES, USAGE_NAMES, Labels, label_key
from engine.fleet.surcharging import surcharge
from engine.fleet.weighting import History, mean_cost, weigh
from engine.fleet.window import Window, open_window
from engine.prose import listed, quoted

PROSPECT = "Prospect"


def quote(result: Review, history: pd.DataFrame, claims: pd.DataFrame) -> Review:
    """The review of one fleet that is not in the book, and moves nothing in it. Its id is "Prospect".

    The tables are as for `review`, without contract ids. Premiums must be those that the book would have charged.
    """
    rules = result.rules.without_edits()
    if rules.model not in (*LEVELS, "none"):
        raise InputError("A quote needs a Bühlmann-Straub or Jewell model, or none. Choose one.", option="model")
    window = _window(result, history, claims)
    pooled = _loaded(result, window)
    median, cost = result.history.median_variance, mean_cost(result.window)
    weighed = weigh(window, pooled.charge, rules, median_variance=median, claim_cost=cost)
    blended = _blended(result, window, weighed)
    tilt = rules.size_tilt * result.thresholds.slopes[window.vehicle_type.codes] * (window.size_class - 1)
    limits = replace(result.thresholds, values=result.thresholds.base + tilt)
    return Review(
        rules, window, pooled, weighed, blended, limits, surcharge(window, blended.final, limits.values, rules)
    )


def _window(result: Review, history: pd.DataFrame, claims: pd.DataFrame) -> Window:
    """On the book's own labels and years. A history that stops early is carried to the rating year, earning nothing."""
    history, claims, ours = (
        history.assign(contract_id=PROSPECT),
        claims.assign(contract_id=PROSPECT),
        result.window.book,
    )
    book = read_book(history, claims)
    if not (earlier := book.year <= result.year).any() or book.year[earlier].max() < result.window.years[-1]:
        years = result.window.years
        raise InputError(f"The prospect needs a year of history from {years[-1]} to {years[0]}.")
    if result.year not in book.year:
        last = int(np.where(earlier, book.year, -1).argmax())
        today = book.source.iloc[[last]].assign(year=result.year, earned_premium=0.0, annual_premium=book.annual[last])
        book = read_book(pd.concat([book.source, today], ignore_index=True), claims)
    types = _as_in(book.vehicle_type, ours.vehicle_type, TYPE_NAMES)
    if (types.codes < 0).any():
        name = book.vehicle_type.names[book.vehicle_type.codes[types.codes.argmin()]]
        raise InputError(f"The book has no fleet of the vehicle type {quoted(name)} to compare the prospect with.")
    book = replace(book, vehicle_type=types, usage=_as_in(book.usage, ours.usage, USAGE_NAMES, extend=True))
    rules = replace(result.rules.without_edits(), drop_unmatched=False)
    if later := [year for year in book.years if year > result.year]:
        left_out = (
            f"The prospect's premium and claims of {listed(later)} are left out: the book is rated on {result.year}."
        )
        book = replace(book, warnings=(*book.warnings, Serious(left_out)))
    return open_window(book, rules, result.year, valuation=ours.valuation_year)


def _as_in(labels: Labels, known: Labels, names: dict[str, str], *, extend: bool = False) -> Labels:
    every = (*known.names, *labels.names) if extend else known.names
    keys = [label_key(name, names) for name in every]
    codes = [keys.index(key) if (key := label_key(name, names)) in keys else -1 for name in labels.names]
    return Labels(np.array(codes)[labels.codes], every)


def _loaded(result: Review, window: Window) -> Pooled:
    """Each year's loading on premium is that of the prospect's category, or of the book where that is empty."""
    book = result.window
    alike = book.category == window.category[0]

    def loading(shares: Floats) -> Floats:
        overall = divide(shares.sum(axis=1), book.premium.sum(axis=1), otherwise=shares.sum() / book.premium.sum())
        own = divide(shares[:, alike].sum(axis=1), book.premium[:, alike].sum(axis=1))
        return np.where(np.isnan(own), overall, own)[:, None] * window.premium

    shares = {name: loading(getattr(result.pooled, name)) for name in ("category_share", "portfolio_share")}
    return replace(pool(window, result.rules), **shares)


def _blended(result: Review, window: Window, history: History) -> Blend:
    """The complement is the estimate of the deepest group of the book that the prospect belongs to."""
    z, complement, error = (history.weight > 0).astype(float), result.blend.complement[:1], np.array([np.nan])
    if fit := result.blend.fits.get("ratio"):
        nodes = [fit.levels[-1].parent]
        for level in fit.levels[-2:0:-1]:
            nodes.insert(0, level.parent[nodes[0]])
        complement, parent_error = np.array([fit.collective]), fit.collective_error_variance
        alike = np.ones(len(nodes[0]), bool)
        for level, node in zip(fit.levels[:-1], nodes, strict=False):
            alike &= level_codes(result.window)[level.name] == level_codes(window)[level.name][0]
            if alike.any():
                complement, parent_error = level.estimate[node[alike][:1]], level.error_variance[node[alike][0]]
        z = divide(history.weight, history.weight + fit.levels[-1].k, otherwise=0.0)
        error = np.sqrt(fit.levels[-1].variance * (1 - z) + (1 - z) ** 2 * parent_error)
    balance = result.blend.balance
    final = z * np.nan_to_num(history.trended) + (1 - z) * complement
    return Blend(z, complement, final * balance, error * balance, balance, result.blend.fits, ())

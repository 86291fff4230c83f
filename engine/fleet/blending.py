"""How far a fleet's own history is believed, and what the rest of the weight goes to."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, divide
from engine.fleet.claims.fluctuation import fluctuation_credibility
from engine.fleet.rules import ReviewRules
from engine.fleet.weighting import History, frequency_ratios, mean_cost
from engine.fleet.window import Window
from engine.stats.hierarchy import Hierarchy, branch, fit_hierarchy

# The levels between the portfolio and the fleet.
LEVELS = {
    "buhlmann-straub": (),
    "jewell": ("category",),
    "jewell-size-type": ("size class", "vehicle type"),
    "jewell-size-type-usage": ("size class", "vehicle type", "usage"),
}


@dataclass(frozen=True, eq=False)
class Blend:
    """By fleet. `standard_error` is NaN under a model that has none. `fits` are the model's credibility fits.

    `balance` has scaled every final ratio, if they were rebalanced.
    """

    z: Floats
    complement: Floats
    final: Floats
    standard_error: Floats
    balance: float
    fits: dict[str, Hierarchy]
    warnings: tuple[str, ...]


def blend(window: Window, history: History, rules: ReviewRules) -> Blend:
    """Final = z x trended ratio + (1 - z) x complement. The model is fitted without the trend."""
    weighed, own = history.weight > 0, np.nan_to_num(history.historical)
    portfolio = float(divide(history.weight @ own, history.weight.sum(), otherwise=0.0))
    complement, error = np.full(len(own), portfolio), np.full(len(own), np.nan)
    fits: dict[str, Hierarchy] = {}
    warnings: list[str] = []
    if rules.model in LEVELS:
        fit = fits["ratio"] = _fit(history.ratios, history.weights, _tree(window, rules.model), rules)
        z, complement, error = fit.levels[-1].z, fit.levels[-1].complement, np.sqrt(fit.levels[-1].error_variance)
    elif rules.model == "three-estimator":
        fits = _frequency_and_cost(window, history, rules)
        z = fits["cost"].levels[-1].z
        estimate = fits["frequency"].levels[-1].estimate + fits["cost"].levels[-1].estimate
        complement = np.where(z < 1, divide(estimate - z * own, 1 - z), portfolio)
    elif rules.model == "limited-fluctuation":
        z = fluctuation_credibility(window, rules, warnings) * weighed
    else:
        z = weighed.astype(float)
    warnings += [warning for fit in fits.values() for warning in fit.warnings]
    if rules.fixed_k is not None and rules.model not in LEVELS:
        warnings.append("This credibility model has no use for the fixed constants, which are ignored.")
    final = z * np.nan_to_num(history.trended) + (1 - z) * complement
    balance = float(divide(history.weight @ own, history.weight @ final, otherwise=1.0)) if rules.rebalance else 1.0
    return Blend(z, complement, final * balance, error * balance, balance, fits, tuple(warnings))


def level_codes(window: Window) -> dict[str, Ints]:
    return {
        "category": window.category,
        "size class": window.size_class,
        "vehicle type": window.vehicle_type.codes,
        "usage": window.usage.codes,
    }


def _tree(window: Window, model: str) -> dict[str, Ints]:
    node, parents = np.zeros(len(window.ids), np.int64), {}
    for level in LEVELS[model]:
        codes = level_codes(window)[level]
        node, parents[level] = branch(node, codes, int(codes.max()) + 1)
    return parents | {"fleet": node}


def _fit(ratios: Floats, weights: Floats, tree: dict[str, Ints], rules: ReviewRules) -> Hierarchy:
    fleets = np.tile(np.arange(ratios.shape[1]), len(ratios))
    if rules.model not in LEVELS:
        return fit_hierarchy(fleets, ratios.ravel(), weights.ravel(), tree, "ohlsson")
    return fit_hierarchy(fleets, ratios.ravel(), weights.ravel(), tree, rules.estimator, rules.fixed_k)


def _frequency_and_cost(window: Window, history: History, rules: ReviewRules) -> dict[str, Hierarchy]:
    """The ratio is what its claim count explains plus a rest, and each has a credibility of its own."""
    by_count = frequency_ratios(window, mean_cost(window))
    weights = (history.weights > 0).astype(float) if rules.equal_weights else history.weights
    tree = _tree(window, "buhlmann-straub")
    parts = {"frequency": by_count, "cost": history.ratios - by_count}
    return {name: _fit(ratios, weights, tree, rules) for name, ratios in parts.items()}

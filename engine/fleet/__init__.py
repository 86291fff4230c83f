"""Fleet surveillance: which fleets to surcharge, by how much, and why."""

from engine.fleet.backtesting import backtest
from engine.fleet.claims.charge import cap_threshold, simulate_charge
from engine.fleet.claims.costs import fit_costs
from engine.fleet.claims.counts import compare_count_laws
from engine.fleet.claims.sizes import size_classes
from engine.fleet.explanation import explain
from engine.fleet.prospects import quote
from engine.fleet.reviewing import review
from engine.fleet.rules import ReviewRules
from engine.fleet.schemas import SCHEMAS

__all__ = [
    "SCHEMAS",
    "ReviewRules",
    "backtest",
    "cap_threshold",
    "compare_count_laws",
    "explain",
    "fit_costs",
    "quote",
    "review",
    "simulate_charge",
    "size_classes",
]

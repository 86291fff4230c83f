"""Excess-of-loss pricing: as-if statistics, burning cost, frequency-severity models, sensitivity and model risk."""

from engine.xl.annuities import annuity_value
from engine.xl.burning import burning_cost
from engine.xl.clause import IndexClause
from engine.xl.experience import Experience, as_if
from engine.xl.inflation import estimate_inflation
from engine.xl.intake.schemas import SCHEMAS
from engine.xl.pricing import Loadings, price
from engine.xl.risk import model_risk
from engine.xl.sensitivity import gearing, sensitivity_surface

__all__ = [
    "SCHEMAS",
    "Experience",
    "IndexClause",
    "Loadings",
    "annuity_value",
    "as_if",
    "burning_cost",
    "estimate_inflation",
    "gearing",
    "model_risk",
    "price",
    "sensitivity_surface",
]

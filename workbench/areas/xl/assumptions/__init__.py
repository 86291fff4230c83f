"""Every choice that a user makes on the XL pricing page."""

from workbench.areas.xl.assumptions.pricing import XlAssumptions
from workbench.areas.xl.assumptions.values import ESTIMATORS, METHODS, Override, Scenario, cover_text

__all__ = ["ESTIMATORS", "METHODS", "Override", "Scenario", "XlAssumptions", "cover_text"]

"""Claims reserving on run-off triangles: methods, their errors, tests and back-tests, and the capital they cost.

Other areas import this package for its chain ladder alone, so it loads nothing slow: its modules `import scipy`, whose
subpackages load at their first use, and import statsmodels inside the functions that need it.
"""

from engine.reserving.capital.standard_formula import Capital, standard_formula
from engine.reserving.capital.undertaking import Usp, usp
from engine.reserving.diagnostics import Diagnostics, diagnose
from engine.reserving.inflation.models import Inflation, fit_inflation
from engine.reserving.intake.build import triangle
from engine.reserving.intake.schemas import SCHEMAS
from engine.reserving.link_ratio_bootstrap import mack_bootstrap
from engine.reserving.mack_error import mack
from engine.reserving.methods import estimate
from engine.reserving.odp_bootstrap import bootstrap
from engine.reserving.one_year_risk import OneYear, one_year
from engine.reserving.paid_outstanding.method import gluck
from engine.reserving.projection import chain_ladder
from engine.reserving.reshape import coarsen, interpolate
from engine.reserving.results import Reserves
from engine.reserving.review.backtesting import Backtest, backtest
from engine.reserving.triangles import Triangle

__all__ = [
    "SCHEMAS",
    "Backtest",
    "Capital",
    "Diagnostics",
    "Inflation",
    "OneYear",
    "Reserves",
    "Triangle",
    "Usp",
    "backtest",
    "bootstrap",
    "chain_ladder",
    "coarsen",
    "diagnose",
    "estimate",
    "fit_inflation",
    "gluck",
    "interpolate",
    "mack",
    "mack_bootstrap",
    "one_year",
    "standard_formula",
    "triangle",
    "usp",
]

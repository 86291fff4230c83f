"""Claims reserving on run-off triangles: methods, their errors, tests and back-tests, and the capital they cost.

Other areas import this package for its chain ladder alone, so it loads nothing slow: its modules `import scipy`, whose
subpackages load at their first use, and import statsmodels inside the functions that need it.
"""

from engine.reserving.capital.standard_formula import Capital as Capital
from engine.reserving.capital.standard_formula import standard_formula
from engine.reserving.capital.undertaking import Usp as Usp
from engine.reserving.capital.undertaking import usp
from engine.reserving.diagnostics import Diagnostics as Diagnostics
from engine.reserving.diagnostics import diagnose
from engine.reserving.inflation.models import Inflation, fit_inflation
from engine.reserving.intake.build import triangle
from engine.reserving.intake.schemas import SCHEMAS
from engine.reserving.link_ratio_bootstrap import mack_bootstrap
from engine.reserving.mack_error import mack
from engine.reserving.methods import estimate
from engine.reserving.odp_bootstrap import bootstrap
from engine.reserving.one_year_risk import OneYear as OneYear
from engine.reserving.one_year_risk import one_year
from engine.reserving.paid_outstanding.method import gluck
from engine.reserving.projection import chain_ladder
from engine.reserving.reshape import interpolate
from engine.reserving.results import Reserves
from engine.reserving.review.backtesting import Backtest as Backtest
from engine.reserving.review.backtesting import backtest
from engine.reserving.triangles import Triangle

# The other result types can be imported for annotations: their fields are promised, and their constructors are not.
__all__ = [
    "SCHEMAS",
    "Inflation",
    "Reserves",
    "Triangle",
    "backtest",
    "bootstrap",
    "chain_ladder",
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

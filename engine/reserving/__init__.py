"""Claims reserving on run-off triangles: link-ratio methods, their errors, and tests of their assumptions."""

from engine.reserving.diagnostics import Diagnostics, diagnose
from engine.reserving.intake.build import triangle
from engine.reserving.intake.schemas import SCHEMAS
from engine.reserving.mack_error import mack
from engine.reserving.methods import estimate
from engine.reserving.odp_bootstrap import bootstrap
from engine.reserving.one_year_risk import OneYear, one_year
from engine.reserving.projection import chain_ladder
from engine.reserving.reshape import coarsen, interpolate
from engine.reserving.results import Reserves
from engine.reserving.triangles import Triangle

__all__ = [
    "SCHEMAS",
    "Diagnostics",
    "OneYear",
    "Reserves",
    "Triangle",
    "bootstrap",
    "chain_ladder",
    "coarsen",
    "diagnose",
    "estimate",
    "interpolate",
    "mack",
    "one_year",
    "triangle",
]

"""Statistics that several areas share: credibility, association, correspondence analysis and GLM solvers."""

from engine.stats.association import cramers_v
from engine.stats.correspondence import mca
from engine.stats.hierarchy import credibility

__all__ = ["cramers_v", "credibility", "mca"]

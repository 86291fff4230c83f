"""Statistics that several areas share: credibility, association, correspondence analysis and GLM solvers."""

from engine.stats.association import cramers_v

__all__ = ["cramers_v"]

"""Statistics that several areas share: credibility, association, correspondence analysis and GLM solvers."""

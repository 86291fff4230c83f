"""Solvency II: capital, discounting and the risk margin."""

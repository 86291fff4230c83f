"""Fitting laws to claims, and judging the fit."""

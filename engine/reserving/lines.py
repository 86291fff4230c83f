"""Development along a straight line at each step: C(j+1) = intercept + slope C(j)."""

import numpy as np

from engine.arrays import Floats, divide
from engine.reserving.factors import LinkRatios
from engine.reserving.triangles import Triangle


def develop(tri: Triangle, slopes: Floats, intercepts: Floats | float = 0.0) -> Floats:
    """The triangle with its future filled in. `intercepts` are by step, or by origin and step."""
    added = np.broadcast_to(intercepts, (len(tri.origins), tri.last_age))
    square = tri.cells.copy()
    for step, slope in enumerate(slopes):
        rows = tri.future[:, step + 1]
        square[rows, step + 1] = added[rows, step] + slope * square[rows, step]
    return square


def increments_of(square: Floats) -> Floats:
    return np.diff(square, axis=1, prepend=0)


def still_to_develop(tri: Triangle, square: Floats) -> Floats:
    """By origin and step, the amount that enters a future step; 0 for a past one."""
    return np.where(tri.future[:, 1:], square[:, :-1], 0.0)


def least_squares_lines(links: LinkRatios) -> tuple[Floats, Floats, Floats]:
    """By step: intercept, slope, and the sum of squares of C(j) about its mean. NaN where C(j) has no spread."""
    x, y = (np.where(links.used, cells, 0.0) for cells in (links.before, links.after))
    x_mean, y_mean = (divide(cells.sum(axis=0), links.counts, otherwise=0.0) for cells in (x, y))
    centred = (x - x_mean) * links.used
    spread = (centred**2).sum(axis=0)
    spread[spread <= 1e-20 * (x**2).sum(axis=0)] = 0.0
    slopes = divide((centred * (y - y_mean)).sum(axis=0), spread)
    return y_mean - slopes * x_mean, slopes, spread

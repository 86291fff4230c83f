"""The London chain and the London pivot (Benjamin and Eagles, 1986): link lines that need not pass through 0."""

import numpy as np
import scipy

from engine.arrays import Floats, divide
from engine.checks import finite
from engine.prose import listed
from engine.reserving.factors import Exclusions, LinkRatios, link_ratios, ratioless_warnings, select_factors
from engine.reserving.lines import develop, increments_of, least_squares_lines
from engine.reserving.results import Reserves, by_step, from_increments
from engine.reserving.triangles import Triangle

_PIVOT_GRID = np.linspace(-14, 9, 93)  # logs of the distance from the lowest pivot, in mean amounts


@finite
def london_chain(
    tri: Triangle, *, last: int | None = None, exclude: Exclusions = (), drop_high: bool = False, drop_low: bool = False
) -> Reserves:
    """Least squares C(j+1) = a(j) + f(j) C(j) at each step. A step that fixes no line keeps its volume factor."""
    links = link_ratios(tri, last=last, exclude=exclude, drop_high=drop_high, drop_low=drop_low)
    warnings = [*tri.warnings, *ratioless_warnings(links)]
    lines = least_squares_lines(links)
    fitted = lines.spread > 0
    unneeded = dict.fromkeys(np.flatnonzero(fitted).tolist(), 1.0)  # so that only the other steps can be refused
    slopes = np.where(fitted, lines.slopes, select_factors(links, "volume", unneeded, warnings))
    intercepts = np.where(fitted, lines.intercepts, 0.0)
    if (falling := np.flatnonzero(slopes <= 0)).size:
        steps = listed(map(tri.step_name, falling.tolist()))
        warnings.append(f"The line falls at step {steps}: the more an origin has so far, the less it ends with.")
    increments = increments_of(develop(tri, slopes, intercepts))
    return from_increments(tri, increments, warnings, factors=slopes, intercepts=by_step(intercepts, "intercept"))


@finite
def london_pivot(
    tri: Triangle, *, last: int | None = None, exclude: Exclusions = (), drop_high: bool = False, drop_low: bool = False
) -> Reserves:
    """Least squares C(j+1) + a = f(j) (C(j) + a): the lines of all steps meet at one point, the pivot."""
    links = link_ratios(tri, last=last, exclude=exclude, drop_high=drop_high, drop_low=drop_low)
    warnings = list(tri.warnings)
    pivot = _best_pivot(links, warnings)
    slopes = _pivoted(links, pivot)[0]
    if (empty := np.flatnonzero(~links.pairs.any(axis=0))).size:
        steps = listed(map(tri.step_name, empty.tolist()))
        warnings.append(f"There is nothing to average at step {steps}, so the factor is 1.")
    increments = increments_of(develop(tri, slopes, pivot * (slopes - 1)))
    return from_increments(tri, increments, warnings, factors=slopes, pivot=pivot)


def _pivoted(links: LinkRatios, pivot: float) -> tuple[Floats, float]:
    """The slopes for a pivot, and their sum of squared errors."""
    x = np.where(links.pairs, links.before + pivot, 0.0)
    growth = np.where(links.pairs, links.after - links.before, 0.0)
    rates = divide((x * growth).sum(axis=0), (x**2).sum(axis=0), otherwise=0.0)
    return 1 + rates, float(((growth - rates * x) ** 2).sum())


def _best_pivot(links: LinkRatios, warnings: list[str]) -> float:
    lowest, size = -np.nanmin(links.tri.cells), np.nanmean(np.abs(links.tri.cells))

    def error(position: float) -> float:
        return _pivoted(links, lowest + size * np.exp(position))[1] / size**2

    best = int(np.argmin([error(position) for position in _PIVOT_GRID]))
    bounds = _PIVOT_GRID[max(best - 1, 0)], _PIVOT_GRID[min(best + 1, len(_PIVOT_GRID) - 1)]
    found = scipy.optimize.minimize_scalar(error, bounds=bounds, method="bounded", options={"xatol": 1e-10})
    if lowest < 0 and _pivoted(links, 0.0)[1] / size**2 <= found.fun + 1e-14:
        return 0.0
    if best in (0, len(_PIVOT_GRID) - 1):
        warnings.append("The pivot lies at the edge of its range, so the lines of the steps do not really meet.")
    return float(lowest + size * np.exp(found.x))

"""The grids on which the cost of an event is worked out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.catlife.portfolio import Block
from engine.losses import Layer

_MOST_EXACT_CELLS = 4096
_FEWEST_CELLS, _MOST_CELLS = 1024, 16384
_CELLS_PER_MEAN_SUM, _CELLS_PER_LIMIT = 2, 200
# Cells under a retention: so many are sought, and under the fewest the grid is too coarse.
_CELLS_PER_RETENTION, _FEWEST_PER_RETENTION = 100, 25
_COMMON_SUM = 0.02  # of the lives
# Dividing a round amount by one of these gives a round step, on which round sums insured fall exactly.
_ROUND_DIVISORS = np.sort(np.outer(2 ** np.arange(15), 5 ** np.arange(7)).ravel())


@dataclass(frozen=True)
class Grid:
    """`cells` equal steps up to `top`. On an `exact` grid every sum insured and every bound of a layer is a node."""

    top: float
    cells: int
    exact: bool
    too_coarse: bool = False

    @property
    def step(self) -> float:
        return self.top / self.cells

    @property
    def amounts(self) -> Floats:
        return np.arange(self.cells + 1) * self.top / self.cells


def top_of(layer: Layer) -> float:
    return layer.retention + layer.limit


def ceded(amounts: Floats, layer: Layer) -> Floats:
    """The layer's part of each amount. An amount within round-off of a bound counts as on it."""
    part, blur = np.asarray(layer.per_claim(amounts)), 1e-11 * top_of(layer)
    return np.where(part < blur, 0.0, np.where(part > layer.limit - blur, layer.limit, part))


def common_cells(amounts: Floats, top: float) -> int:
    """The fewest equal steps up to `top` that put every amount on a node, reading twelve digits of each."""
    scale = 10.0 ** (12 - math.ceil(math.log10(top)))
    whole = np.round(np.append(amounts[amounts < top], top) * scale).astype(np.int64)
    return int(whole[-1] // np.gcd.reduce(whole))


def grid_for(blocks: Sequence[Block], layers: Sequence[Layer]) -> Grid:
    """One grid for all of `layers`."""
    top = max(map(top_of, layers))
    bounds = np.array([bound for layer in layers for bound in (layer.retention, top_of(layer))])
    # A block of a few tiny sums must not set the step, so the mean is over all lives.
    mean_sum = sum(block.total for block in blocks) / sum(block.lives for block in blocks)
    narrowest = min(layer.limit for layer in layers)
    wanted = math.ceil(max(_FEWEST_CELLS, _CELLS_PER_MEAN_SUM * top / mean_sum, _CELLS_PER_LIMIT * top / narrowest))
    # The cost is never between nil and the least sum, so a retention down there asks for no finer step.
    least_sum = min(float(block.sums[0]) for block in blocks)
    retentions = top / min((max(each.retention, least_sum) for each in layers if each.retention), default=top)
    cells = min(max(wanted, math.ceil(_CELLS_PER_RETENTION * retentions)), _MOST_CELLS)
    exact = common_cells(np.concatenate([bounds, *(block.sums for block in blocks)]), top)
    if exact <= max(_MOST_EXACT_CELLS, cells):
        return Grid(top, exact, exact=True)
    most = max(_MOST_EXACT_CELLS, cells)
    fitting = _fitting_cells(blocks, bounds, top, most)
    if fitting <= most:
        rounder = fitting * int(_ROUND_DIVISORS[np.searchsorted(_ROUND_DIVISORS, cells / fitting)])
        cells = rounder if rounder <= _MOST_CELLS else _MOST_CELLS // fitting * fitting
    return Grid(top, cells, exact=False, too_coarse=max(wanted, _FEWEST_PER_RETENTION * retentions) > _MOST_CELLS)


def _fitting_cells(blocks: Sequence[Block], bounds: Floats, top: float, most: int) -> int:
    """The fewest steps that fit the bounds and, up to `most` steps, the commonest sums.

    A round sum off the nodes would smear a cost equal to the retention across it, and move the attachment rate.
    """
    sums, places = np.unique(np.concatenate([block.sums for block in blocks]), return_inverse=True)
    lives = np.bincount(places, np.concatenate([block.counts for block in blocks]))
    common = np.flatnonzero(lives >= _COMMON_SUM * lives.sum())
    for amount in sums[common[np.argsort(-lives[common], kind="stable")]]:
        if common_cells(np.append(bounds, amount), top) <= most:
            bounds = np.append(bounds, amount)
    return common_cells(bounds, top)


def tower_grids(blocks: Sequence[Block], layers: Sequence[Layer]) -> dict[Grid, list[int]]:
    """The positions of the layers that each grid serves, lowest grid first. Only an exact grid is shared."""
    waiting = sorted(range(len(layers)), key=lambda position: top_of(layers[position]))
    grids: dict[Grid, list[int]] = {}
    while waiting:
        grid, served = grid_for(blocks, [layers[position] for position in waiting]), waiting
        if not grid.exact:
            grid, served = grid_for(blocks, [layers[waiting[-1]]]), waiting[-1:]
        grids.setdefault(grid, []).extend(served)
        waiting = waiting[: -len(served)]
    return dict(reversed(grids.items()))

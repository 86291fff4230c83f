"""The law of what an event costs the cedant, on one grid, with outcomes under the minimum of victims set to nil."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from engine.arrays import Floats, Ints
from engine.catlife import deciles
from engine.catlife.clause import Cover, FewHits, unpaid_outcomes
from engine.catlife.grids import Grid
from engine.catlife.lattice import SumsOfLives, add_laws, distinct, folded, trimmed, widened
from engine.catlife.model import BlockCounts, Model, SubEvents
from engine.catlife.portfolio import COVERS, Block
from engine.catlife.treaty import Treaty

# Convolution powers are kept between batches of events up to this many cells in all: 160 MB.
KEPT_CELLS = 20_000_000
_CELLS_AT_ONCE = 2**19
_ROUND_OFF = 1e-15
_UNSTABLE = (
    "For some events Panjer's recursion would underflow or be unstable. Their law, which is the same, comes from "
    "convolution powers."
)


def modelled_blocks(treaty: Treaty, model: Model) -> list[Block]:
    """The treaty's blocks as the method sees them."""
    blocks = list(treaty.blocks)
    if model.group_double_count:
        blocks += [replace(each, policy_type="individual", d=None, theta=None) for each in blocks if each.is_group]
    if model.method == "quantile":
        parts = [part for block in blocks for part in (block.subdivided() if model.subdivide else [block])]
        return [part.with_equal_sums(part.mean_sum) for part in parts]
    return blocks


class EventCost:
    """`kinds` has a row for each distinct pair of deaths and disabled. Laws are asked for by its rows."""

    def __init__(self, treaty: Treaty, model: Model, grid: Grid, kinds: Ints, kept_cells: int = KEPT_CELLS) -> None:
        self._model, self._kinds, self._minimum, self._top = model, kinds, treaty.min_victims, grid.cells
        blocks = modelled_blocks(treaty, model)
        self._covers: dict[int, list[_BlockCost]] = {}
        for block in blocks:
            column = COVERS.index(block.cover)
            sums = SumsOfLives(block.sums / grid.step, block.weights, grid.cells, kept_cells=kept_cells // len(blocks))
            most = min(block.lives, max(sums.lives_to_top(), treaty.min_victims))
            counts = BlockCounts(block, treaty.population, model, kinds[:, column], most)
            self._covers.setdefault(column, []).append(_BlockCost(counts, sums, model, treaty.min_victims))
        self._alone = len(blocks) == 1 and not model.stops_early

    def batches(self) -> Iterator[Ints]:
        """The rows of `kinds`, a few at a time, to bound the memory."""
        size = int(np.clip(_CELLS_AT_ONCE // (self._top * max(self._minimum // 4, 1)), 16, 512))
        return (np.arange(start, min(start + size, len(self._kinds))) for start in range(0, len(self._kinds), size))

    def laws(self, rows: Ints, report: Callable[[float], None] | None = None) -> Floats:
        """P(cost = each cell). The cell 0 holds whatever the others do not. `report` hears the share done."""
        covers, costs = [], []
        shares = iter(np.linspace(0, 1, sum(map(len, self._covers.values())), endpoint=False))
        for column, blocks in sorted(self._covers.items()):
            sizes, places = distinct(self._kinds[rows, column])
            few, cost = [], None
            for block in blocks:
                if report:
                    report(next(shares))
                counts = block.counts.laws(sizes)
                few.append(FewHits(widened(counts, self._minimum), block.few_costs))
                if self._alone:
                    counts = counts * (np.arange(counts.shape[1]) >= self._minimum)
                law = block.stopped(sizes) if self._model.stops_early else block.sums.cost(counts)
                cost = law if cost is None else self._add(cost, law)
            assert cost is not None
            covers.append(Cover(sizes, places, few))
            costs.append(cost[places])
        laws = reduce(self._add, costs)
        if self._minimum > 1 and not self._alone:
            self._apply_clause(laws, covers)
        laws[:, 0] = np.maximum(1 - laws[:, 1:].sum(axis=1), 0)
        return trimmed(laws)

    def warnings(self) -> list[str]:
        if self._model.method != "panjer":
            return []
        for counts in (block.counts for blocks in self._covers.values() for block in blocks):
            largest = counts.parts[-1:]
            p = float(counts.band_means(largest).max())
            if p > 0.5 or largest[0] * np.log1p(-p) < np.log(1e-290):
                return [_UNSTABLE]
        return []

    def _add(self, first: Floats, second: Floats) -> Floats:
        tolerance = self._model.aggregation_tolerance if self._model.stops_early else None
        return _add_until(first, second, self._top, tolerance)

    def _apply_clause(self, laws: Floats, covers: Sequence[Cover]) -> None:
        overlapping = self._model.method != "quantile"
        unpaid = unpaid_outcomes(covers, self._minimum, self._top, overlapping=overlapping)[:, : laws.shape[1]]
        touched = laws[:, : unpaid.shape[1]]
        before = touched.copy()
        touched -= unpaid * (unpaid > _ROUND_OFF)
        touched *= (touched > _ROUND_OFF) | (touched == before) & (unpaid < before / 2)
        if overlapping:
            laws[sum(cover.sizes[cover.places] for cover in covers) < self._minimum] = 0


class _BlockCost:
    def __init__(self, counts: BlockCounts, sums: SumsOfLives, model: Model, minimum: int) -> None:
        self.counts, self.sums, self._tolerance = counts, sums, model.tolerance
        self.few_costs = sums.cost(np.eye(minimum)[:, : counts.most + 1])
        self.stopped = _StoppedSubEvents(counts.site, self._stopped_parts, sums.top)
        self.stopped.tolerance = model.aggregation_tolerance

    def _stopped_parts(self, parts: Ints) -> Floats:
        """The ten compound binomial laws, each losing what lies beyond the tolerance, then their average."""
        binomials = deciles.band_binomials(parts, self.counts.band_means(parts), self.counts.most)
        return deciles.average([_until(self.sums.cost(counts), self._tolerance) for counts in binomials])


class _StoppedSubEvents(SubEvents):
    tolerance: float | None = None

    def add(self, first: Floats, second: Floats) -> Floats:
        return _add_until(first, second, self._top, self.tolerance)


def _until(laws: Floats, tolerance: float | None) -> Floats:
    """Up to the cell at which the cumulative probability reaches the tolerance."""
    return laws if tolerance is None else trimmed(laws * (np.cumsum(laws, axis=1) - laws < tolerance))


def _add_until(first: Floats, second: Floats, top: int, tolerance: float | None) -> Floats:
    """A convolution that stops at the tolerance, and puts the rest on the top."""
    laws = add_laws(first, second, top)
    if tolerance is None:
        return laws
    kept = widened(_until(laws, tolerance), top + 1)
    rest = (widened(laws, top + 1) - kept).sum(axis=1, keepdims=True)
    # Adding a part that has no victims is no convolution, and stops nothing.
    idle = (first[:, :1] == 1) | (second[:, :1] == 1)
    return np.where(idle, widened(laws, top + 1), folded(np.hstack([kept, rest]), top))

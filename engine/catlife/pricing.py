"""The price of each layer: first what every event cedes, then the annual terms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.arrays import Floats, Ints, divide
from engine.catlife.event_cost import EventCost, modelled_blocks
from engine.catlife.events import Catalogue, read_catalogue
from engine.catlife.grids import Grid, ceded, grid_for, tower_grids
from engine.catlife.lattice import distinct, totals
from engine.catlife.model import Model
from engine.catlife.treaty import Treaty
from engine.checks import check_number
from engine.errors import InputError, Serious
from engine.losses import Discrete, Layer, LayerPrice, LossDistribution, Poisson, price_layer
from engine.losses.inputs import figure
from engine.progress import Progress

# A layer that is hit less often than this is out of reach: what is left is round-off.
_NEVER = 1e-20
# With more blocks than this, one batch of events is long enough to report on.
_FEW_BLOCKS = 4


@dataclass(frozen=True, eq=False)
class LayerEvents:
    """What events cede to one layer: the yearly `rates` of each of `amounts`, and the moments for each event."""

    amounts: Floats
    rates: Floats
    mean: Floats
    std: Floats
    chance: Floats


@dataclass(frozen=True, eq=False)
class EventLosses:
    """The long part of a price. It holds for any annual terms and any loading."""

    events: pd.DataFrame
    layers: tuple[LayerEvents, ...]
    total_sum_insured: float
    warnings: tuple[str, ...]

    @property
    def expected(self) -> Floats:
        """By layer, before annual terms."""
        return np.array([layer.amounts @ layer.rates for layer in self.layers])


@dataclass(frozen=True, eq=False)
class Price:
    """At a share of 100%. `layers` and `annual` follow the treaty's order; `elt` is before annual terms."""

    layers: pd.DataFrame
    elt: pd.DataFrame
    annual: tuple[LossDistribution, ...]
    warnings: tuple[str, ...]


def price(
    catalogue: pd.DataFrame,
    treaty: Treaty,
    *,
    method: str = "exact",
    sd_ratio: float = 1.1,
    all_hit: float = 0.9,
    disability_ratio: float = 0.1,
    loading: float = 0.2,
    group_double_count: bool = False,
    last: float = 0.99,
    subdivide: bool = False,
    tolerance: float | None = None,
    aggregation_tolerance: float | None = None,
    progress: Progress | None = None,
) -> Price:
    """Price a treaty on a catalogue. The methods "panjer" and "quantile" are approximations, kept for comparison."""
    model = Model(
        method=method,
        sd_ratio=sd_ratio,
        all_hit=all_hit,
        disability_ratio=disability_ratio,
        group_double_count=group_double_count,
        last=last,
        subdivide=subdivide,
        tolerance=tolerance,
        aggregation_tolerance=aggregation_tolerance,
    )
    _check_loading(loading)
    losses = event_losses(read_catalogue(catalogue), check_treaty(treaty), model, progress=progress)
    return annual_price(losses, treaty.layers, loading)


def check_treaty(treaty: object) -> Treaty:
    if not isinstance(treaty, Treaty):
        raise InputError("Give a Treaty, made of a portfolio, its layers and the population.", option="treaty")
    return treaty


def event_losses(
    catalogue: Catalogue, treaty: Treaty, model: Model, *, one_grid: bool = False, progress: Progress | None = None
) -> EventLosses:
    """`one_grid` puts all layers on the grid of the highest, which is enough to draw a curve."""
    seen = catalogue.where(catalogue.seen_by(treaty))
    blocks, warnings = modelled_blocks(treaty, model), [*treaty.warnings, *catalogue.warnings_for(treaty)]
    warnings += catalogue.left_out({treaty.country})
    everything = list(range(len(treaty.layers)))
    grids = {grid_for(blocks, treaty.layers): everything} if one_grid else tower_grids(blocks, treaty.layers)
    found: dict[int, LayerEvents] = {}
    for done, (grid, positions) in enumerate(grids.items()):

        def report(fraction: float, done: int = done) -> None:
            if progress:
                progress((done + fraction) / len(grids), "Working out the cost of each event")

        layers, cautions = _on_grid(seen, treaty, model, grid, [treaty.layers[each] for each in positions], report)
        found |= dict(zip(positions, layers, strict=True))
        warnings += [*cautions, *grid_warnings(grid)]
    warnings += [
        Serious(f"No event of the catalogue reaches layer {position + 1}, so its price is nil. The risk is not.")
        for position in everything
        if found[position].rates.sum() < _NEVER
    ]
    total = sum(block.total for block in treaty.blocks)
    return EventLosses(seen.events, tuple(found[each] for each in everything), total, tuple(dict.fromkeys(warnings)))


def grid_warnings(grid: Grid) -> list[str]:
    if not grid.too_coarse:
        return []
    return [
        f"The layer that ends at {figure(grid.top)} is so high or so thin that its grid, in steps of "
        f"{figure(grid.step)}, is coarser than wanted. Its expected loss may be off by more than 0.1%."
    ]


def annual_price(losses: EventLosses, layers: Sequence[Layer], loading: float) -> Price:
    """Apply each layer's annual terms. Its limit and retention must be those for which `losses` was worked out."""
    _check_loading(loading)
    years = [annual_terms(each.amounts, each.rates, layer) for each, layer in zip(losses.layers, layers, strict=True)]
    table = pd.DataFrame(
        [_layer_row(*each, loading) for each in zip(layers, losses.layers, years, strict=True)]
    ).rename_axis("layer")
    table["rate_on_line"] = table["pure_premium"] / table["limit"]
    table["payback"] = divide(table["limit"], table["pure_premium"], otherwise=np.inf)
    table["per_mille"] = 1000 * table["pure_premium"] / losses.total_sum_insured
    events = {column: losses.events[column].to_numpy() for column in ("event_id", "rate")}
    elt = [
        pd.DataFrame({"layer": position, **events, "mean": each.mean, "std": each.std, "chance_of_loss": each.chance})
        for position, each in enumerate(losses.layers)
    ]
    reached = (year for year, each in zip(years, losses.layers, strict=True) if each.rates.sum() >= _NEVER)
    warnings = dict.fromkeys([*losses.warnings, *(warning for year in reached for warning in year.warnings)])
    return Price(table, pd.concat(elt, ignore_index=True), tuple(year.distribution for year in years), tuple(warnings))


def annual_terms(amounts: Floats, rates: Floats, layer: Layer) -> LayerPrice:
    """The compound Poisson year of a layer that is ceded each of `amounts` at its rate."""
    paying = (amounts > 0) & (rates > 0)
    rate = float(rates[paying].sum())
    if rate < _NEVER:
        return LayerPrice(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, LossDistribution.from_probabilities([0.0], [1.0]), ())
    return price_layer(Poisson(rate), Discrete(amounts[paying], rates[paying] / rate), replace(layer, retention=0.0))


def _layer_row(layer: Layer, events: LayerEvents, year: LayerPrice, loading: float) -> dict[str, float]:
    return {
        "limit": layer.limit,
        "retention": layer.retention,
        "expected_loss_unlimited": float(events.amounts @ events.rates),
        "expected_loss": year.expected_loss,
        "std": year.std,
        "pure_premium": year.premium,
        "loaded_premium": (year.expected_loss + loading * year.std) / (1 + year.reinstatement_factor),
        "attachment_rate": float(events.rates.sum()),
        "exhaustion_rate": float(events.rates[events.amounts == layer.limit].sum()),
    }


def _on_grid(
    catalogue: Catalogue,
    treaty: Treaty,
    model: Model,
    grid: Grid,
    layers: Sequence[Layer],
    report: Callable[[float], None],
) -> tuple[list[LayerEvents], list[str]]:
    if catalogue.events.empty:
        return [LayerEvents(*[np.zeros(0)] * 5) for _ in layers], []
    kinds, places = distinct(catalogue.victims(treaty, model.disability_ratio))
    kind_rates = totals(places, catalogue.events["rate"].to_numpy(float))
    cost = EventCost(treaty, model, grid, kinds)
    parts = np.array([ceded(grid.amounts, layer) for layer in layers])
    payoffs = np.concatenate([parts, parts**2, parts > 0]).T
    moments, rates = np.zeros((len(kinds), payoffs.shape[1])), np.zeros(grid.cells + 1)
    for rows in cost.batches():

        def advance(share: float, rows: Ints = rows) -> None:
            report((rows[0] + share * len(rows)) / len(kinds))

        slow = rows[0] or len(treaty.blocks) > _FEW_BLOCKS  # else it is over before a bar could show
        laws = cost.laws(rows, advance if slow else None)
        moments[rows] = laws @ payoffs[: laws.shape[1]]
        rates[: laws.shape[1]] += kind_rates[rows] @ laws
    found = []
    for part, mean, square, chance in zip(parts, *moments[places].T.reshape(3, len(layers), -1), strict=True):
        amounts, cells = np.unique(part[part > 0], return_inverse=True)
        std = np.sqrt(np.maximum(square - mean**2, 0))
        found.append(LayerEvents(amounts, totals(cells, rates[part > 0]), mean, std, np.minimum(chance, 1)))
    return found, cost.warnings()


def _check_loading(loading: object) -> None:
    check_number(loading, "loading", minimum=0, label="The loading")

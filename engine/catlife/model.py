"""The assumptions of the event model, and the counts of insured victims that they give for a block."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from engine.arrays import Floats, Ints
from engine.catlife import deciles
from engine.catlife.inputs import check_d
from engine.catlife.lattice import add_laws, distinct, stacked
from engine.catlife.portfolio import Block
from engine.catlife.victims import beta_binomial, check_calibration, group_d, individual_d
from engine.checks import check_choice, check_number

Method = Literal["exact", "panjer", "quantile"]


@dataclass(frozen=True, kw_only=True)
class Model:
    """`d` replaces the d of every block, and `d_factor` multiplies it, however it was set.

    The quantile method reads `last`, `subdivide` and `binomial_mean`, which takes n p in place of the binomial
    quantiles. The Panjer method reads the tolerances. Both read `last_beta`.
    """

    method: str = "exact"
    sd_ratio: float = 1.1
    all_hit: float = 0.9
    disability_ratio: float = 0.1
    d: float | None = None
    d_factor: float = 1.0
    group_double_count: bool = False
    last: float = 0.99
    last_beta: float = 1.0
    subdivide: bool = False
    binomial_mean: bool = False
    tolerance: float | None = None
    aggregation_tolerance: float | None = None

    def __post_init__(self) -> None:
        check_choice(self.method, "method", get_args(Method))
        check_calibration(self.sd_ratio, self.all_hit)
        check_number(self.disability_ratio, "disability_ratio", minimum=0, maximum=100, label="The disability ratio")
        check_number(self.d_factor, "d_factor", above=0, maximum=1e9, label="The factor on d")
        check_number(self.last_beta, "last_beta", above=0.9, maximum=1, label="The last beta quantile")
        deciles.check_last(self.last)
        if self.d is not None:
            check_d(self.d)
        for option in ("tolerance", "aggregation_tolerance"):
            if getattr(self, option) is not None:
                check_number(getattr(self, option), option, above=0, maximum=1, label="A tolerance")

    @property
    def stops_early(self) -> bool:
        return self.method == "panjer" and (self.tolerance is not None or self.aggregation_tolerance is not None)

    def d_of(self, block: Block, share: float, sizes: Ints) -> Floats:
        given = block.d if self.d is None else self.d
        if given is not None:
            d = np.full(len(sizes), float(given))
        elif block.theta is not None:
            d = block.theta * np.log(np.maximum(sizes, 1))
        elif block.is_group:
            d = group_d(sizes, share, self.all_hit)
        else:
            d = individual_d(sizes, self.sd_ratio)
        return np.minimum(d, 1e290) * self.d_factor if self.d_factor != 1 else d


class SubEvents:
    """Laws for whole events, from the laws of their independent parts: so many full sites, and the rest."""

    def __init__(self, site: int | None, of_parts: Callable[[Ints], Floats], top: int) -> None:
        self._site, self._of_parts, self._top = site, of_parts, top
        self._sites = {0: np.ones((1, 1))}

    def __call__(self, sizes: Ints) -> Floats:
        if self._site is None or sizes.max() <= self._site:
            return self._of_parts(sizes)
        (sites, site_places), (rests, rest_places) = map(distinct, np.divmod(sizes, self._site))
        if 1 not in self._sites:
            self._sites[1] = self._of_parts(np.array([self._site]))
        full = stacked([self._full_sites(number) for number in sites.tolist()])
        return self.add(full[site_places], self._of_parts(rests)[rest_places])

    def add(self, first: Floats, second: Floats) -> Floats:
        return add_laws(first, second, self._top)

    def _full_sites(self, number: int) -> Floats:
        if number not in self._sites:
            self._sites[number] = self.add(self._full_sites(number // 2), self._full_sites(number - number // 2))
        return self._sites[number]


class BlockCounts:
    """The law of the number of a block's lives that an event hits, up to `most`, for any of `sizes`."""

    def __init__(self, block: Block, population: float, model: Model, sizes: Ints, most: int) -> None:
        self.share, self.most, self._model = block.lives / population, most, model
        self.site = block.site
        parts = sizes if self.site is None else np.append(sizes % self.site, min(self.site, sizes.max()))
        self.parts = np.unique(parts)
        self._d = model.d_of(block, self.share, self.parts)
        if model.method != "quantile":
            self._d = np.where(self.parts <= 1, np.inf, self._d)
        self.laws = SubEvents(self.site, self._of_parts, most)

    def band_means(self, parts: Ints) -> Floats:
        return deciles.band_means(self.share, self._d_at(parts), self._model.last_beta)

    def _d_at(self, parts: Ints) -> Floats:
        return self._d[np.searchsorted(self.parts, parts)]

    def _of_parts(self, parts: Ints) -> Floats:
        model = self._model
        if model.method == "exact":
            return beta_binomial(parts, self.share, self._d_at(parts), self.most)
        means = self.band_means(parts)
        if model.method == "panjer":
            return deciles.mixed_binomials(parts, means, self.most)
        if model.binomial_mean:
            return deciles.law_of_cells(parts[:, None] * means, self.most)
        return deciles.law_of_cells(deciles.binomial_quantiles(parts, means, model.last, self.most), self.most)

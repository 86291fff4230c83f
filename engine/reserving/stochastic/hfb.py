"""Hodes, Feldblum and Blumsohn's simulated link ratios (1996), with Kreps' parameter risk (1997)."""

import numpy as np

from engine.arrays import Floats
from engine.checks import check_number, finite
from engine.errors import Serious
from engine.reserving.factors import Exclusions, link_ratios, ratioless_warnings
from engine.reserving.needs import random_generator, replicates
from engine.reserving.next_period import Sampled
from engine.reserving.odp_bootstrap import MAX_REPLICATES
from engine.reserving.projection import unprojected
from engine.reserving.results import Reserves, from_increments
from engine.reserving.stochastic.hertig import positive_ratios
from engine.reserving.triangles import Triangle

_MOST_SAMPLES = 10_000_000
_PRIOR = 2  # Kreps' θ


@finite
def hfb(
    tri: Triangle,
    *,
    n_sims: int = 10_000,
    seed: int = 0,
    cap: float = 3.0,
    last: int | None = None,
    exclude: Exclusions = (),
    drop_high: bool = False,
    drop_low: bool = False,
) -> Reserves:
    """Draw each future ratio as 1 + a lognormal, whose parameters are drawn once per step and replicate.

    The normal deviate is held within ±`cap`, without which the mean is infinite. `reserve` is the replicates' mean.
    """
    n_sims, rng = replicates(n_sims, min(MAX_REPLICATES, _MOST_SAMPLES // len(tri.origins))), random_generator(seed)
    check_number(cap, "cap", above=0, maximum=10)
    links = link_ratios(tri, last=last, exclude=exclude, drop_high=drop_high, drop_low=drop_low)
    warnings = [*tri.warnings, *unprojected(tri), *ratioless_warnings(links)]
    positive = positive_ratios(links, warnings)
    amounts = np.repeat(tri.latest_amounts[:, None], n_sims, axis=1)
    first, means = np.zeros(amounts.shape), np.zeros(tri.cells.shape)
    for step in range(tri.last_age):
        rows = np.flatnonzero(tri.future[:, step + 1])
        growth = amounts[rows] * (_ratios(links.ratios[positive[:, step], step], (len(rows), n_sims), cap, rng) - 1)
        amounts[rows] += growth
        means[rows, step + 1] = growth.mean(axis=1)
        first[tri.latest_ages == step] = growth[tri.latest_ages[rows] == step]
    samples = (amounts - tri.latest_amounts[:, None]).sum(axis=0)
    if samples.mean() > 1.5 * np.median(samples) > 0:
        warnings.append(Serious("The simulated mean is over 1.5 times the median: it is the cap that sets it."))
    return from_increments(
        tri,
        means,
        warnings,
        se=float(samples.std(ddof=1)),
        columns={"se": amounts.std(axis=1, ddof=1)},
        samples=samples,
        cap=cap,
        next_period=Sampled(first.T),
    )


def _ratios(observed: Floats, shape: tuple[int, int], cap: float, rng: np.random.Generator) -> Floats:
    floor = float((observed > 1).all())
    logs, count = np.log(observed - floor), len(observed)
    freedom = count + _PRIOR - 2
    shift = rng.standard_t(freedom, shape[1]) / np.sqrt(freedom)
    stretch = np.sqrt(count * (1 + shift**2) / rng.chisquare(freedom + 1, shape[1]))
    deviates = np.clip(shift + rng.standard_normal(shape) * stretch, -cap, cap)
    return np.asarray(floor + np.exp(logs.mean() + logs.std() * deviates))

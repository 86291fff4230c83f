"""The bootstrap of Mack's model, which resamples the residuals of link ratios."""

import numpy as np

from engine.arrays import Floats, divide
from engine.checks import check_number, finite
from engine.errors import InputError
from engine.reserving.factors import Exclusions, LinkRatios, SigmaRule, link_ratios, step_variances
from engine.reserving.projection import Projection
from engine.reserving.results import Reserves, by_period, by_step, future_periods, origin_table
from engine.reserving.triangles import Triangle

_MOST_REPLICATES = 200_000
_LEAST_RESIDUALS = 3


@finite
def mack_bootstrap(
    tri: Triangle,
    *,
    n_sims: int = 1_000,
    seed: int = 0,
    last: int | None = None,
    exclude: Exclusions = (),
    sigma_rule: SigmaRule = "mack",
) -> Reserves:
    """Resample the residuals into new factors f, then draw each next cell from a gamma of mean f C and variance σ² C.

    Cells at 0 have no ratio, and stay at 0. `reserve` is the mean of the replicates, and the parameter
    `ultimate_samples` has each replicate's ultimates by origin.
    """
    n_sims = int(check_number(n_sims, "n_sims", minimum=2, maximum=_MOST_REPLICATES, whole=True, label="Replicates"))
    rng = np.random.default_rng(int(check_number(seed, "seed", minimum=0, whole=True)))
    links = link_ratios(tri, last=last, exclude=exclude)
    projection = Projection.of(links, "volume", (), 1.0)
    variances = step_variances(links, sigma_rule, projection.warnings)
    residuals = _residuals(links, variances)
    amounts = np.tile(tri.latest_amounts, (n_sims, 1))
    completed = tri.cells.copy()
    for step, variance in enumerate(variances):
        roots = np.sqrt(links.before[links.used[:, step], step])
        noise = np.sqrt(variance) * rng.choice(residuals, (n_sims, roots.size)) @ roots
        factors = np.maximum(projection.factors[step] + divide(noise, links.volumes[step], otherwise=0.0), 0)
        ahead = tri.latest_ages <= step
        amounts[:, ahead] = _next_cells(amounts[:, ahead], factors[:, None], variance, rng)
        completed[ahead, step + 1] = amounts[:, ahead].mean(axis=0)
    samples = (amounts - tri.latest_amounts).sum(axis=1)
    flows = np.nan_to_num(np.diff(completed, axis=1, prepend=0)) * tri.future
    by_calendar = np.bincount(future_periods(tri)[:, :-1].ravel(), flows.ravel(), projection.horizon + 1)
    return Reserves(
        reserve=float(samples.mean()),
        se=float(samples.std(ddof=1)),
        by_origin=origin_table(tri, amounts.mean(axis=0), se=amounts.std(axis=0, ddof=1)),
        factors=by_step(projection.factors, "factor"),
        completed=tri.frame(completed),
        cash_flows=by_period(by_calendar[1:].astype(float)),
        samples=samples,
        warnings=tuple(projection.warnings),
        parameters={"sigma": np.sqrt(variances), "ultimate_samples": amounts},
    )


def _residuals(links: LinkRatios, variances: Floats) -> Floats:
    """Scaled to a variance of 1 within each step, then centred."""
    if not variances.any():
        return np.zeros(1)
    spread = (links.counts > 1) & (variances > 0)
    scale = np.sqrt(divide(links.counts, (links.counts - 1) * variances, otherwise=0.0))
    residuals = (links.deviations * scale)[links.used & spread]
    if residuals.size < _LEAST_RESIDUALS:
        raise InputError(f"The triangle is too sparse to bootstrap: it has under {_LEAST_RESIDUALS} residuals.")
    return np.asarray(residuals - residuals.mean())


def _next_cells(amounts: Floats, factors: Floats, variance: float, rng: np.random.Generator) -> Floats:
    means = factors * amounts
    if variance == 0:
        return means
    scales = divide(variance, factors, otherwise=0.0)
    return np.where(means > 0, rng.gamma(np.maximum(means, 0) * factors / variance) * scales, means)

"""Six tests of what the chain ladder assumes. Each gives its statistic and two-sided p-value, or None."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import WLS

from engine.arrays import Floats, Ints
from engine.reserving.factors import LinkRatios

Outcome = tuple[float, float] | None
_LEAST_RESIDUALS = 5


def step_regressions(links: LinkRatios, *, weighted: bool) -> Iterator[tuple[int, float, Any]]:
    """Per step, the fit of the increment on 1 and the amount before, in units of the step's mean amount."""
    for step in np.flatnonzero(links.counts >= 3):
        used = links.used[:, step]
        unit = links.before[used, step].mean()
        before, after = links.before[used, step] / unit, links.after[used, step] / unit
        if np.ptp(before) > 1e-9:
            design = np.column_stack([np.ones(len(before)), before])
            fit = WLS(after - before, design, 1 / before if weighted else 1.0, hasconst=True).fit()
            if fit.scale > 1e-22:  # an exact line leaves nothing to test
                yield int(step), unit, fit


def intercept(links: LinkRatios, residuals: pd.DataFrame) -> Outcome:
    """Fisher's combination of the t-tests that each step's weighted line goes through the origin."""
    p_values = [max(fit.pvalues[0], 1e-300) for *_, fit in step_regressions(links, weighted=True)]
    return _outcome(stats.combine_pvalues(p_values)) if p_values else None


def variance(links: LinkRatios, residuals: pd.DataFrame) -> Outcome:
    """Spearman's correlation of a residual's size with the rank of its amount within the step."""
    sizes = residuals["residual"].abs().round(12)
    if len(sizes) < _LEAST_RESIDUALS or min(sizes.nunique(), residuals["size_rank"].nunique()) < 2:
        return None
    return _outcome(stats.spearmanr(sizes, residuals["size_rank"]))


def stability(links: LinkRatios, residuals: pd.DataFrame) -> Outcome:
    """The t of the residuals' slope on the origin, centred within each step."""
    offsets = residuals["origin_offset"]
    x = (offsets - offsets.groupby(residuals["step"]).transform("mean")).to_numpy()
    y = residuals["residual"].to_numpy()
    freedom = len(x) - residuals["step"].nunique() - 1
    if freedom < 2:
        return None
    slope = x @ y / (x @ x)
    t = slope / np.sqrt(max(((y - slope * x) ** 2).sum(), 1e-24) / freedom / (x @ x))
    return float(t), float(2 * stats.t.sf(abs(t), freedom))


def correlation(links: LinkRatios, residuals: pd.DataFrame) -> Outcome:
    """Mack's T (CAS Forum, 1994, appendix G): the mean rank correlation of adjacent steps."""
    ratios = _comparable_ratios(links)
    correlations, weights = [], []
    for step in range(1, ratios.shape[1]):
        pair = ratios[links.used[:, step - 1] & links.used[:, step], step - 1 : step + 1]
        if len(pair) >= 2 and np.ptp(pair, axis=0).min() > 0:
            correlations.append(np.corrcoef(stats.rankdata(pair, axis=0).T)[0, 1])
            weights.append(len(pair) - 1)
    if sum(weights) < 2:
        return None
    mean = float(np.average(correlations, weights=weights))
    return mean, _normal_p(mean * np.sqrt(sum(weights)))


def calendar(links: LinkRatios, residuals: pd.DataFrame) -> Outcome:
    """Mack's Z (CAS Forum, 1994, appendix H): do a diagonal's ratios lean to one side of their medians?"""
    small, large = _diagonal_counts(links)
    count = (small + large)[small + large >= 2]
    if not count.size:
        return None
    central = stats.binom.pmf((count - 1) // 2, count - 1, 0.5) / 2
    mean = count / 2 - central * count
    spread = count * (count - 1) / 4 - central * count * (count - 1) + mean - mean**2
    z = float(np.minimum(small, large).sum())
    return z, _normal_p((z - mean.sum()) / np.sqrt(spread.sum()))


def normality(links: LinkRatios, residuals: pd.DataFrame) -> Outcome:
    """Shapiro-Wilk, whose p-value holds up to 5,000 values: beyond, the residuals are thinned evenly."""
    values = residuals["residual"].to_numpy()
    return _outcome(stats.shapiro(values[:: 1 + len(values) // 5_000])) if len(values) >= _LEAST_RESIDUALS else None


def _diagonal_counts(links: LinkRatios) -> tuple[Ints, Ints]:
    """For each diagonal, how many of its ratios are under and over their step's median."""
    ratios, diagonals = _comparable_ratios(links), links.tri.diagonals[:, 1:]
    medians = np.round(links.average("median"), 12)
    size = diagonals.max() + 1
    small, large = (np.bincount(diagonals[side], minlength=size) for side in (ratios < medians, ratios > medians))
    return small, large


def _comparable_ratios(links: LinkRatios) -> Floats:
    """Rounded, so that floating-point error breaks no tie."""
    return np.where(links.used, np.round(links.ratios, 12), np.nan)


def _normal_p(z: float) -> float:
    return float(2 * stats.norm.sf(abs(z)))


def _outcome(result: Any) -> Outcome:
    return float(result.statistic), float(result.pvalue)


TESTS = {test.__name__: test for test in (intercept, variance, stability, correlation, calendar, normality)}

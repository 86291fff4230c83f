"""Which law a year's number of claims follows: three families, and the two-component mixture of each."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special

from engine.arrays import Floats, divide
from engine.errors import InputError
from engine.losses import Counts, NegativeBinomial, fit_counts
from engine.losses.inputs import as_amounts

# A family's log probabilities of some counts, from its unconstrained parameters.
LogPmf = Callable[[Floats, Floats], Floats]

_LEAST_EXPECTED = 5
_LEAST_PLOTTED = 0.05
_LARGEST_COUNT = 1_000_000
_REACH = 18.0  # of a parameter on its log scale: beyond it, a law is at its limit


@dataclass(frozen=True, eq=False)
class CountLaws:
    """`law` is the negative binomial, or the Poisson if `size` is infinite.

    `frequencies` has, by count, the observed share and each law's probability. `panjer` has n P(n) / P(n - 1), a line
    that rises for a negative binomial, is flat for a Poisson and falls for a binomial.
    """

    mean: float
    size: float
    law: Counts
    table: pd.DataFrame
    frequencies: pd.DataFrame
    panjer: pd.Series
    warnings: tuple[str, ...]


def compare_count_laws(counts: ArrayLike) -> CountLaws:
    """Fit each law by maximum likelihood, and test it by chi-square on cells merged until each expects 5."""
    observed = as_amounts(counts, "counts")
    if observed.max(initial=0) > _LARGEST_COUNT:
        raise InputError(f"A count of {observed.max():.0f} claims is too large. Check the column.", option="counts")
    best = fit_counts(observed, "negative_binomial")
    mean, size = float(observed.mean()), best.law.size if isinstance(best.law, NegativeBinomial) else math.inf
    seen = np.bincount(observed.astype(np.int64)).astype(float)
    grid = np.arange(float(len(seen)))
    log_mean = math.log(max(mean, 1e-300))
    singles: dict[str, tuple[LogPmf, Floats]] = {
        "poisson": (_poisson, np.array([log_mean])),
        "negative_binomial": (_negative_binomial, np.array([log_mean, math.log(size)])),
        "logarithmic": (_logarithmic, np.array([_logarithmic_parameter(mean)])),
    }
    fits = {name: (family(grid, point), len(point)) for name, (family, point) in singles.items()}
    for name, (family, point) in singles.items():
        fits[f"{name}_mixture"] = (_mixture(family, point, seen), 2 * len(point) + 1)
    table = pd.DataFrame({name: _judged(logs, seen, fitted) for name, (logs, fitted) in fits.items()}).T
    shares = seen / seen.sum()
    frequencies = pd.DataFrame({"observed": shares} | {name: np.exp(logs) for name, (logs, _) in fits.items()})
    common = np.minimum(shares[1:], shares[:-1]) >= _LEAST_PLOTTED
    panjer = pd.Series(grid[1:] * divide(shares[1:], shares[:-1]), grid[1:].astype(int))[common]
    warnings = [each for each in best.warnings if "chi-square" not in each]
    if table["p_value"].isna().any():
        warnings.append("A law with as many parameters as the counts have cells cannot be tested, and has no p-value.")
    table = table.astype({"df": int}).rename_axis("law")
    return CountLaws(mean, size, best.law, table, frequencies.rename_axis("count"), panjer, tuple(warnings))


def chi_square_p(chi2: float, df: int) -> float:
    return float(special.chdtrc(df, chi2)) if df > 0 else math.nan


def _poisson(n: Floats, point: Floats) -> Floats:
    return np.asarray(n * point[0] - math.exp(point[0]) - special.gammaln(n + 1))


def _negative_binomial(n: Floats, point: Floats) -> Floats:
    if math.isinf(point[1]):
        return _poisson(n, point)
    size, odds = math.exp(point[1]), math.exp(point[0] - point[1])
    ways = -special.betaln(size, n + 1) - np.log(size + n)
    return np.asarray(ways + n * (point[0] - point[1]) - (size + n) * math.log1p(odds))


def _logarithmic(n: Floats, point: Floats) -> Floats:
    """P(n) = -b^(n + 1) / ((n + 1) ln(1 - b)), with b the logistic of the parameter."""
    return np.asarray((n + 1) * special.log_expit(point[0]) - np.log(n + 1) - np.log(np.logaddexp(0, point[0])))


def _logarithmic_parameter(mean: float) -> float:
    """Solves -b / ((1 - b) ln(1 - b)) = mean + 1."""
    if not mean:
        return -600.0
    return float(optimize.brentq(lambda x: math.exp(x) / np.logaddexp(0, x) - 1 - mean, -60, 60, xtol=1e-13))


def _mixture(family: LogPmf, single: Floats, seen: Floats) -> Floats:
    """The best of several starts, and never worse than one component alone."""
    grid, size = np.arange(float(len(seen))), len(single)
    counts, shares = grid[seen > 0], seen[seen > 0] / seen.sum()

    def mixed(n: Floats, point: Floats) -> Floats:
        first, second = family(n, point[:size]), family(n, point[size:-1])
        return np.logaddexp(special.log_expit(point[-1]) + first, special.log_expit(-point[-1]) + second)

    best, least = family(grid, single), -shares @ family(counts, single)
    centre, along = np.clip(single, -_REACH / 2, _REACH / 2), np.eye(size)[0]
    for down, up, weight in ((0.7, 0.5, 0.0), (0.2, 1.2, 2.5), (2.0, 0.2, -2.0)):
        start = np.concatenate([centre - down * along, centre + up * along, [weight]])
        found = optimize.minimize(
            lambda point: -shares @ mixed(counts, point),
            start,
            method="L-BFGS-B",
            bounds=[(-_REACH, _REACH)] * len(start),
            options={"ftol": 1e-13, "gtol": 1e-8, "maxiter": 200},
        )
        if found.fun < least:
            best, least = mixed(grid, found.x), found.fun
    return best


def _judged(logs: Floats, seen: Floats, parameters: int) -> dict[str, float]:
    """Cells are merged upwards; the last one takes whatever is left, the law's tail included."""
    total, loglik = seen.sum(), float(seen @ logs)
    starts, passed = [0], [0.0]
    for count, expected in enumerate(np.cumsum(np.exp(logs)) * total):
        if min(expected - passed[-1], total - expected) >= _LEAST_EXPECTED:
            starts.append(count + 1)
            passed.append(expected)
    cells = np.diff([*passed, total])
    chi2 = float(((np.add.reduceat(np.append(seen, 0), starts) - cells) ** 2 / cells).sum())
    df = len(cells) - 1 - parameters
    return {
        "loglik": loglik,
        "aic": 2 * parameters - 2 * loglik,
        "chi2": chi2,
        "df": df,
        "p_value": chi_square_p(chi2, df),
    }

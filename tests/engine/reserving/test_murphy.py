"""Murphy's errors against a plain calculation, one statsmodels regression and one origin at a time."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

from engine.reserving import estimate


def regressions(cells, model):
    """By step: intercept and slope, their covariance, and the variance of the noise."""
    steps = []
    for before, after in zip(cells.T, cells.T[1:], strict=False):
        x, y = before[~np.isnan(after)], after[~np.isnan(after)]
        line, covariance = np.zeros(2), np.zeros((2, 2))
        terms = slice(0 if model == "lsl" and len(x) >= 3 else 1, 2)
        fit = sm.WLS(y, np.column_stack([np.ones(len(x)), x])[:, terms], x**-2.0 if model == "sad" else 1.0).fit()
        if len(x) > 1:
            variance = fit.scale
        else:
            older, old = steps[-2][2], steps[-1][2]
            variance = min(old**2 / older, older, old)
        line[terms], covariance[terms, terms] = fit.params, variance * fit.normalized_cov_params
        steps.append((line, covariance, variance))
    return steps


def projection(cells, steps, model):
    """The ultimate of some origins together, and its process and parameter variances."""
    amounts, process, parameter = {}, {}, 0.0
    for age, ((intercept, slope), covariance, variance) in enumerate(steps):
        for origin, row in enumerate(cells):
            if np.isfinite(row).sum() == age + 1:
                amounts[origin], process[origin] = row[age], 0.0
        gradient = np.array([len(amounts), sum(amounts.values())])
        parameter = gradient @ covariance @ gradient + (slope**2 + covariance[1, 1]) * parameter
        for origin, amount in amounts.items():
            noise = variance * (amount**2 + process[origin] if model == "sad" else 1)
            amounts[origin], process[origin] = intercept + slope * amount, slope**2 * process[origin] + noise
    return sum(amounts.values()), sum(process.values()), parameter


@pytest.mark.parametrize("model", ["lsl", "sad"])
@pytest.mark.parametrize("book", ["indemnity", "raa"])
def test_errors_by_origin_and_in_total(request, book, model):
    tri = request.getfixturevalue(book)
    found, steps = estimate(tri, "murphy", model=model), regressions(tri.cells, model)
    ultimates, process, parameter = np.transpose([projection([row], steps, model) for row in tri.cells[1:]])
    assert found.by_origin["ultimate"].to_numpy()[1:] == approx(ultimates)
    assert found.by_origin["se"].to_numpy()[1:] == approx(np.sqrt(process + parameter))
    assert found.se == approx(np.sqrt(sum(projection(tri.cells, steps, model)[1:])))

"""The likelihoods, as functions of the linear predictor and of two sums per cell."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, gammaln, xlogy

from engine.arrays import Floats

FamilyName = Literal["poisson", "gamma", "negative_binomial", "binomial"]


@dataclass(frozen=True)
class Family:
    """The link is the log, or the logit for the binomial. The negative binomial's variance is mu + alpha mu²."""

    name: FamilyName
    alpha: float = 0.0

    def sufficient(self, response: Floats, weight: Floats, offset: Floats | None) -> tuple[Floats, Floats]:
        """A row's `top` and `bottom`, whose ratio estimates its mean. They add up within a cell."""
        if offset is None:
            return response, weight
        return (response / offset, weight) if self.name == "gamma" else (response, weight * offset)

    def newton_terms(self, eta: Floats, top: Floats, bottom: Floats) -> tuple[float, Floats, Floats]:
        """Half the deviance up to a constant; then the score and the observed information of each cell."""
        if self.name == "gamma":
            scaled = top * np.exp(-eta)
            return float(scaled.sum() + bottom @ eta), scaled - bottom, scaled
        if self.name == "binomial":
            share = expit(eta)
            return float(bottom @ np.logaddexp(0, eta) - top @ eta), top - bottom * share, bottom * share * (1 - share)
        mean = bottom * np.exp(eta)
        if not self.alpha:
            return float(mean.sum() - top @ eta), top - mean, mean
        spread = 1 + self.alpha * mean
        loss = (top + 1 / self.alpha) @ np.log1p(self.alpha * mean) - top @ eta
        return float(loss), (top - mean) / spread, mean * (1 + self.alpha * top) / spread**2

    def mean(self, eta: Floats, bottom: Floats) -> Floats:
        """The expected `top`."""
        return bottom * (expit(eta) if self.name == "binomial" else np.exp(eta))

    def variance(self, mean: Floats, bottom: Floats) -> Floats:
        """Of `top`, at a dispersion of 1."""
        if self.name == "gamma":
            return mean**2 / bottom
        return mean * (1 - mean / bottom) if self.name == "binomial" else mean * (1 + self.alpha * mean)

    def information(self, mean: Floats, bottom: Floats) -> Floats:
        """Expected, on the scale of the linear predictor."""
        if self.name == "gamma":
            return bottom
        return self.variance(mean, bottom) if self.name == "binomial" else mean / (1 + self.alpha * mean)

    def deviances(self, top: Floats, mean: Floats, bottom: Floats) -> Floats:
        if self.name == "gamma":
            return 2 * bottom * (top / mean - 1 - np.log(top / mean))
        if self.name == "binomial":
            return 2 * (
                xlogy(top, top / mean) + xlogy(bottom - top, (bottom - top) / np.maximum(bottom - mean, 1e-300))
            )
        halves = mean - top
        if self.alpha:
            halves = (top + 1 / self.alpha) * (np.log1p(self.alpha * mean) - np.log1p(self.alpha * top))
        some = np.flatnonzero(top)  # most rows have no claim, and need no logarithm
        halves[some] += top[some] * np.log(top[some] / mean[some])
        return 2 * halves

    def log_likelihood(self, response: Floats, weight: Floats, deviance: float) -> float:
        """That of a perfect fit, less half the scaled deviance. The Gamma's is of average costs, with phi = D/N."""
        if self.name == "gamma":
            phi = max(deviance / len(weight), 1e-12)
            shape = weight / phi
            perfect = xlogy(shape, shape) - shape - gammaln(shape) - np.log(response / weight)
            return float(perfect.sum() - deviance / phi / 2)
        if self.name == "binomial":
            rest = weight - response
            ways = gammaln(weight + 1) - gammaln(response + 1) - gammaln(rest + 1)
            perfect = ways + xlogy(response, response / weight) + xlogy(rest, rest / weight)
            return float(perfect.sum() - deviance / 2)
        counts = response[response > 0]
        perfect = xlogy(counts, counts) - gammaln(counts + 1)
        if not self.alpha:
            return float((perfect - counts).sum() - deviance / 2)
        perfect += _rising(counts, self.alpha) - (counts + 1 / self.alpha) * np.log1p(self.alpha * counts)
        return float(perfect.sum() - deviance / 2)


def negative_binomial_alpha(counts: Floats, mean: Floats) -> float:
    """By likelihood, the means being given; 0 if the counts are no more spread than a Poisson's."""
    if ((counts - mean) ** 2 - counts).sum() <= 0:
        return 0.0
    values, repeats = np.unique(counts[counts > 0], return_counts=True)

    def loss(log_alpha: float) -> float:
        alpha = np.exp(log_alpha)
        return float((counts + 1 / alpha) @ np.log1p(alpha * mean) - repeats @ _rising(values, alpha))

    return float(np.exp(minimize_scalar(loss, bounds=(-14, 7), method="bounded", options={"xatol": 1e-7}).x))


def _rising(counts: Floats, alpha: float) -> Floats:
    return gammaln(counts + 1 / alpha) - gammaln(1 / alpha) + counts * np.log(alpha)

"""Laws of the number of claims in a year: Panjer's class."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from engine.arrays import Ints
from engine.checks import check_number
from engine.errors import InputError
from engine.losses.inputs import Values, as_numbers, generator, plain, settle, whole


class Counts(ABC):
    """A law of claim counts. Methods take a number or an array."""

    if TYPE_CHECKING:
        # Fields of some laws, and properties of the others.
        @property
        def mean(self) -> float: ...

        @property
        def variance(self) -> float: ...

    def pmf(self, k: ArrayLike) -> Values:
        family, parameters = self._in_scipy()
        counts = as_numbers(k, "k")
        return plain(family.pmf(np.where(np.isinf(counts), -1, counts), *parameters))

    def cdf(self, k: ArrayLike) -> Values:
        family, parameters = self._in_scipy()
        return plain(family.cdf(as_numbers(k, "k"), *parameters))

    def ppf(self, p: ArrayLike) -> Values:
        family, parameters = self._in_scipy()
        levels = as_numbers(p, "p", minimum=0, maximum=1)
        return plain(np.maximum(family.ppf(levels, *parameters), 0) if self.mean else np.zeros(levels.shape))

    def pgf(self, z: ArrayLike) -> Values:
        """E z^N, for real or complex z."""
        return plain(np.exp(self.log_pgf(z)))

    def sample(self, n: int, *, seed: int | np.random.Generator = 0) -> Ints:
        family, parameters = self._in_scipy()
        return np.asarray(family.rvs(*parameters, size=whole(n, "n"), random_state=generator(seed)), np.int64)

    def thinned(self, probability: float) -> "Counts":
        """The count of the claims that are left when each is kept with this probability."""
        return self._thinned(check_number(probability, "probability", minimum=0, maximum=1))

    @abstractmethod
    def log_pgf(self, z: ArrayLike) -> Values: ...

    @abstractmethod
    def recursion(self) -> tuple[float, float]:
        """Panjer's a and b: P(k) = (a + b/k) P(k - 1)."""

    @abstractmethod
    def _thinned(self, probability: float) -> "Counts": ...

    @abstractmethod
    def _in_scipy(self) -> tuple[Any, tuple[float, ...]]: ...


@dataclass(frozen=True)
class Poisson(Counts):
    mean: float

    def __post_init__(self) -> None:
        settle(self, "mean", minimum=0)

    @property
    def variance(self) -> float:
        return self.mean

    def log_pgf(self, z: ArrayLike) -> Values:
        return self.mean * (np.asarray(z) - 1)

    def recursion(self) -> tuple[float, float]:
        return 0.0, self.mean

    def _thinned(self, probability: float) -> Counts:
        return Poisson(probability * self.mean)

    def _in_scipy(self) -> tuple[Any, tuple[float, ...]]:
        return stats.poisson, (self.mean,)


@dataclass(frozen=True)
class NegativeBinomial(Counts):
    mean: float
    variance: float

    def __post_init__(self) -> None:
        settle(self, "mean", above=0)
        settle(self, "variance")
        if self.variance <= self.mean:
            raise InputError(
                f"A negative binomial needs a variance above its mean, {self.mean:.6g}, not {self.variance:.6g}. "
                "Raise the variance, or use a Poisson law.",
                option="variance",
            )

    @property
    def size(self) -> float:
        return self.mean / self._overdispersion

    @property
    def _overdispersion(self) -> float:
        return (self.variance - self.mean) / self.mean

    def log_pgf(self, z: ArrayLike) -> Values:
        # Unlike numpy's, scipy's log1p keeps its digits on complex numbers.
        return -self.size * special.log1p(self._overdispersion * (1 - np.asarray(z)))

    def recursion(self) -> tuple[float, float]:
        a = (self.variance - self.mean) / self.variance
        return a, (self.size - 1) * a

    def _thinned(self, probability: float) -> Counts:
        mean = probability * self.mean
        variance = mean + probability**2 * (self.variance - self.mean)
        return NegativeBinomial(mean, variance) if variance > mean else Poisson(mean)

    def _in_scipy(self) -> tuple[Any, tuple[float, ...]]:
        if self._overdispersion < 1e-8:  # mean/variance has lost more digits than the Poisson limit does
            return stats.poisson, (self.mean,)
        return stats.nbinom, (self.size, self.mean / self.variance)


@dataclass(frozen=True)
class Binomial(Counts):
    n: int
    p: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", whole(self.n, "n"))
        settle(self, "p", minimum=0, maximum=1)

    @property
    def mean(self) -> float:
        return self.n * self.p

    @property
    def variance(self) -> float:
        return self.mean * (1 - self.p)

    def pgf(self, z: ArrayLike) -> Values:
        return plain((1 - self.p + self.p * np.asarray(z)) ** self.n)

    def log_pgf(self, z: ArrayLike) -> Values:
        return special.xlog1py(self.n, self.p * (np.asarray(z) - 1))

    def recursion(self) -> tuple[float, float]:
        odds = self.p / (1 - self.p)
        return -odds, (self.n + 1) * odds

    def _thinned(self, probability: float) -> Counts:
        return Binomial(self.n, probability * self.p)

    def _in_scipy(self) -> tuple[Any, tuple[float, ...]]:
        return stats.binom, (self.n, self.p)

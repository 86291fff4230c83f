"""Invisible inflation: Pareto claims that all grow, while those above a fixed threshold keep their law."""

import numpy as np
import pandas as pd

from engine.losses import Pareto

_SMALLEST = 100_000


def inflating_claims(
    *, years: int = 8, frequency: float = 2_000, inflation: float = 0.1, alpha: float = 2.5, seed: int = 0
) -> pd.DataFrame:
    """A plain list of every claim, for years numbered from 1."""
    rng = np.random.default_rng(seed)
    accident_years = np.repeat(np.arange(1, years + 1), rng.poisson(frequency, years))
    amounts = Pareto(_SMALLEST, alpha).sample(accident_years.size, seed=rng) * (1 + inflation) ** (accident_years - 1)
    return pd.DataFrame({"accident_year": accident_years, "incurred": amounts})

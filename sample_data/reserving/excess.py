"""A synthetic excess-of-loss account: few, large claims, as quarterly movements of incurred."""

import numpy as np
import pandas as pd

from sample_data import Sample

SEED = 0

_ORIGINS = pd.Index(range(2014, 2026), name="Underwriting year")
_QUARTERS = 48
_PREMIUM = 4_500


def simulate(rng: np.random.Generator) -> Sample:
    new_claims, incurred = np.zeros((2, len(_ORIGINS), _QUARTERS))
    for row in range(len(_ORIGINS)):
        claims = np.zeros(0)
        for age in range(_QUARTERS):
            reported = rng.lognormal(5.3, 0.8, rng.poisson(0.9 * 0.92**age))
            claims = np.append(claims * rng.lognormal(0.005, 0.04, len(claims)), reported)
            new_claims[row, age], incurred[row, age] = reported.sum(), claims.sum()
    incurred = incurred.round(1)
    quarters = 4 * np.arange(len(_ORIGINS))[:, None] + np.arange(_QUARTERS)
    past = quarters < _QUARTERS
    closings = pd.date_range(f"{_ORIGINS[0]}-03-31", periods=_QUARTERS, freq="QE")
    movements = {
        _ORIGINS.name: _ORIGINS[past.nonzero()[0]],
        "Valuation date": closings[quarters[past]],
        "Incurred": np.diff(incurred, axis=1, prepend=0)[past].round(1),
        "New claims": new_claims[past].round(1),
        "Premium": _PREMIUM,
    }
    return Sample({"claims": pd.DataFrame(movements)}, {"incurred": pd.DataFrame(incurred, _ORIGINS)})

"""A synthetic motor book that obeys Mack's model, but for one blank cell and one wild ratio."""

import numpy as np
import pandas as pd

from sample_data import Sample

SEED = 0
WILD_RATIO = (2017, 4)  # origin and step

_ORIGINS = pd.Index(range(2006, 2026), name="Année de survenance")
_AGES = 10
_BLANK_CELL = (2010, 3)


def simulate(rng: np.random.Generator) -> Sample:
    size = len(_ORIGINS)
    level = 20_000 * 1.03 ** np.arange(size)
    paid = np.zeros((size, _AGES))
    paid[:, 0] = level * rng.uniform(0.95, 1.05, size)
    for step in range(_AGES - 1):
        noise = 4 * 0.85**step * np.sqrt(paid[:, step]) * rng.standard_normal(size)
        paid[:, step + 1] = paid[:, step] * (1 + 0.9 * 0.45**step) + noise
    paid[_ORIGINS.get_loc(WILD_RATIO[0]), WILD_RATIO[1] + 1 :] *= 1.3
    truth = pd.DataFrame(paid.round(2), _ORIGINS)
    known = truth.copy()
    known.loc[_BLANK_CELL] = np.nan
    rows, ages = np.nonzero(np.indices(paid.shape).sum(axis=0) < size)
    claims = {
        _ORIGINS.name: _ORIGINS[rows],
        "Développement": 12 * (ages + 1),
        "Règlements": known.to_numpy()[rows, ages],
        "Primes acquises": (5 * level[rows]).round().astype(int),
    }
    return Sample({"claims": pd.DataFrame(claims)}, {"paid": truth})

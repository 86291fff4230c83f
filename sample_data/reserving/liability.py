"""A synthetic liability book whose inflation quickens, so that link ratios understate its reserve.

Payments and outstanding amounts follow Gluck's model, in which each feeds the other.
"""

import numpy as np
import pandas as pd

from engine.arrays import Floats
from sample_data import Sample
from sample_data.reserving import economy

SEED = 0  # chosen as an illustration: on this draw the stability test rejects, and Gluck's model wins the back-test

_SIZE = 15
_ORIGINS = pd.Index(range(2011, 2011 + _SIZE), name="Accident year")
_PRICED_LOSS_RATIOS = (0.52 * 1.065 ** np.arange(_SIZE)).round(3)  # they rise, but more slowly than the true ones
_PAID_ON_OUTSTANDING, _PERSISTENCE, _OFFSETTING = 0.8, 0.8, 0.5
_PAID_DISPERSION, _OUTSTANDING_DISPERSION, _OPENING_DISPERSION = 15, 40, 250


def simulate(rng: np.random.Generator) -> Sample:
    premium = 40_000 * 1.04 ** np.arange(_SIZE)
    payments, outstanding = (share * premium[:, None] for share in _shares_of_premium(rng, premium))
    paid = payments.cumsum(axis=1).round()
    truth = {
        "paid": pd.DataFrame(paid, _ORIGINS),
        "incurred": pd.DataFrame(paid + outstanding.round(), _ORIGINS),
    }
    tables = {
        "claims": _as_known(truth["paid"]),
        "incurred": _as_known(truth["incurred"]),
        "premium": pd.DataFrame(
            {
                "Accident year": _ORIGINS,
                "Earned premium": premium.round().astype(int),
                "Prior loss ratio": _PRICED_LOSS_RATIOS,
            }
        ),
        "inflation": economy.inflation(),
        "yield_curve": economy.yield_curve(),
        "volumes": economy.volumes(),
        "run_off": economy.run_off(),
    }
    return Sample(tables, truth)


def _trends() -> tuple[Floats, Floats]:
    origin, age = np.indices((_SIZE, _SIZE))
    calendar = origin + age
    common = np.where(origin >= 8, 1.25, 1.0) * 1.02 ** np.minimum(calendar, 9) * 1.07 ** np.maximum(calendar - 9, 0)
    late = [0.70] * (_SIZE - 4)
    return common * np.cumprod([0.045, 2.2, 0.95, 0.95, *late]), common * np.cumprod([0.36, 0.85, 0.85, 0.85, *late])


def _shares_of_premium(rng: np.random.Generator, premium: Floats) -> tuple[Floats, Floats]:
    def draw(mean: Floats, dispersion: float) -> Floats:
        return rng.gamma(mean * premium / dispersion, dispersion / premium)

    paid_trend, outstanding_trend = _trends()
    paid, outstanding = np.zeros((2, _SIZE, _SIZE))
    paid[:, 0] = draw(paid_trend[:, 0], _PAID_DISPERSION)
    outstanding[:, 0] = draw(outstanding_trend[:, 0], _OPENING_DISPERSION)
    for age in range(1, _SIZE):
        opening = outstanding[:, age - 1]
        level = np.maximum(opening / outstanding_trend[:, age - 1], 0.05)
        expected = paid_trend[:, age] * level**_PAID_ON_OUTSTANDING
        paid[:, age] = draw(expected, _PAID_DISPERSION)
        shortfall = np.clip((expected + opening) / (paid[:, age] + opening), 0.2, 5)
        mean = outstanding_trend[:, age] * level**_PERSISTENCE * shortfall**_OFFSETTING
        outstanding[:, age] = draw(mean, _OUTSTANDING_DISPERSION)
    return paid, outstanding


def _as_known(square: pd.DataFrame) -> pd.DataFrame:
    amounts, future = square.to_numpy(np.int64), np.indices(square.shape).sum(axis=0) >= _SIZE
    by_age = {str(12 * (age + 1)): pd.arrays.IntegerArray(amounts[:, age], future[:, age]) for age in range(_SIZE)}
    return pd.DataFrame({_ORIGINS.name: _ORIGINS, **by_age})

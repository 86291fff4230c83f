"""Synthetic surroundings of a book: prices, interest rates, a company's volumes and its past run-off."""

import numpy as np
import pandas as pd

from engine.reserving import Inflation

INFLATION = Inflation("arch", {"mean": 0.025, "alpha": 0.6, "omega": 8e-5, "arch": 0.5})

_LAST_YEAR = 2025


def inflation() -> pd.DataFrame:
    rates = INFLATION.parameters["mean"] + INFLATION.simulate(50, 1, seed=1)[0]
    index = 100 * np.exp(np.cumsum([0, *rates]))
    return pd.DataFrame({"Year": range(_LAST_YEAR - 50, _LAST_YEAR + 1), "Price index": index.round(3)})


def yield_curve() -> pd.DataFrame:
    maturities = np.array([1, 2, 3, 5, 7, 10, 15, 20, 30])
    return pd.DataFrame({"Maturity": maturities, "Rate": (0.03 - 0.01 * np.exp(-maturities / 6)).round(5)})


def volumes() -> pd.DataFrame:
    rows = [
        ("General liability", "Western Europe", 52_000, 200_000),
        ("General liability", "Southern Europe", 20_000, 70_000),
        ("Motor vehicle liability", "Western Europe", 130_000, 160_000),
        ("Motor vehicle liability", "Southern Europe", 45_000, 50_000),
        ("Fire and other damage to property", "Western Europe", 90_000, 35_000),
    ]
    return pd.DataFrame(rows, columns=["Segment", "Region", "Premium volume", "Reserve volume"])


def run_off() -> pd.DataFrame:
    opening = 130_000 * 1.08 ** np.arange(10)
    closing = opening * np.random.default_rng(0).lognormal(0.01, 0.06, len(opening))
    years = range(_LAST_YEAR - 9, _LAST_YEAR + 1)
    return pd.DataFrame({"Year": years, "Opening": opening.round().astype(int), "Closing": closing.round().astype(int)})

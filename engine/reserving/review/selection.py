"""The selected ultimate: weights on methods, origin by origin, and typed overrides."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import InputError
from engine.reserving.deterministic.exposure import spread_over
from engine.reserving.results import Reserves, by_period, future_flows, period_sums
from engine.reserving.triangles import Triangle

IMMATURE = 0.5  # share developed under which the premium is a better guide than the claims so far


def weights_by_maturity(tri: Triangle, pattern: Floats, *, has_premium: bool) -> pd.DataFrame:
    """Bornhuetter-Ferguson for the immature origins, and the chain ladder for the others."""
    young = (pattern[tri.latest_ages] < IMMATURE) & has_premium
    return pd.DataFrame({"chain_ladder": ~young, "bornhuetter_ferguson": young}, tri.index, dtype=float)


def shares_of(weights: pd.DataFrame) -> pd.DataFrame:
    """Each origin's weights scaled to add up to 1, without the methods that have none."""
    weights = weights.fillna(0.0)
    totals = weights.sum(axis=1)
    if (faulty := (weights < 0).any(axis=1) | ~(totals > 0) | np.isinf(totals)).any():
        raise InputError(f"Origin {faulty.idxmax()} needs weights of 0 or more, and one above 0. Type one.")
    return weights.div(totals, axis=0).loc[:, weights.any()]


def selected_ultimates(shares: pd.DataFrame, ultimates: Mapping[str, Floats], overrides: Mapping[int, float]) -> Floats:
    """`overrides` are by row."""
    selected = np.sum([shares[method].to_numpy() * ultimates[method] for method in shares], axis=0)
    selected[list(overrides)] = list(overrides.values())
    return np.asarray(selected)


def timed_like(tri: Triangle, guide: Reserves, reserves: Floats) -> pd.Series:
    """Cash flows of other reserves by origin: the guide's own, and the difference in proportion to their sizes."""
    flows = future_flows(tri, guide)
    sizes = np.where(np.abs(flows) > 1e-12 * np.abs(tri.latest_amounts[:, None]), np.abs(flows), 0.0)
    amounts = period_sums(tri, flows + spread_over(sizes, reserves - flows.sum(axis=1)))
    moving = np.flatnonzero(np.abs(amounts) > 1e-12 * np.abs(amounts).sum())
    return by_period(amounts[: moving.max(initial=0) + 1])


def correlated_error(errors: Floats, correlation: float) -> float:
    """Of a sum whose terms all share one correlation."""
    return float(np.sqrt((1 - correlation) * (errors**2).sum() + correlation * errors.sum() ** 2))

"""Treaties and catalogues for the tests, and two ways to price them that share no code with the engine."""

from itertools import combinations, product
from math import comb, prod

import numpy as np
import pandas as pd
from scipy import stats

from engine.catlife import Treaty, concentration
from engine.losses import Layer
from sample_data.catlife.cedants import reference_book

TOWER = [
    Layer(1.5e6, 0.5e6, reinstatements=(1, 1)),
    Layer(8e6, 2e6, reinstatements=(1,)),
    Layer(40e6, 10e6, reinstatements=(1,)),
]
BARE_TOWER = [Layer(each.limit, each.retention) for each in TOWER]
EVENTS = pd.DataFrame(
    {"event_id": list("abcdef"), "rate": [20, 3, 1, 0.2, 0.02, 0.002], "deaths": [2, 5, 30, 250, 1_234, 9_000]}
)


def reference(layers=TOWER, **terms):
    return Treaty(reference_book(), layers, 60e6, **terms)


def lives(count, sum_insured, **columns):
    return pd.DataFrame({"lives": np.atleast_1d(count), "sum_insured": sum_insured, **columns})


def event(deaths, rate=1.0, **columns):
    return pd.DataFrame({"event_id": ["one"], "rate": rate, "deaths": deaths, **columns})


def unlimited(result):
    return result.layers["expected_loss_unlimited"].to_numpy()


def enumerated(victims, blocks, layer, minimum):
    """Every set of victims of every block. `victims` is by cover; a block is its cover, share, d and one sum."""
    choices = []
    for cover, share, d, amount in blocks:
        n = victims[cover]
        law = stats.betabinom(n, d * share, d * (1 - share)).pmf(np.arange(n + 1))
        sets = (chosen for k in range(n + 1) for chosen in combinations(range(n), k))
        choices.append([({(cover, i) for i in s}, len(s) * amount, law[len(s)] / comb(n, len(s))) for s in sets])
    return sum(
        prod(chance for *_, chance in outcome) * layer.per_claim(sum(cost for _, cost, _ in outcome))
        for outcome in product(*choices)
        if len(set().union(*(persons for persons, *_ in outcome))) >= minimum
    )


def simulated(portfolio, population, deaths, disabled, minimum, draws, seed=0):
    """The cost of one event, victim by victim."""
    rng, cost = np.random.default_rng(seed), np.zeros(draws)
    hit = {"death": np.zeros((draws, deaths), bool), "disability": np.zeros((draws, disabled), bool)}
    for (policy_type, cover), rows in portfolio.groupby(["policy_type", "cover"]):
        share, n = rows["lives"].sum() / population, hit[cover].shape[1]
        site = int(rows["max_concentration"].iloc[0]) if policy_type == "group" else n
        parts = []
        for size in [site] * (n // site) + [n % site] * bool(n % site):
            d = min(concentration(size, share, policy_type=policy_type), 1e9)
            parts.append(rng.random((draws, size)) < rng.beta(d * share, d * (1 - share), (draws, 1)))
        insured = rng.permuted(np.hstack(parts), axis=1)
        hit[cover] |= insured
        bands = rng.multinomial(insured.sum(axis=1), (rows["lives"] / rows["lives"].sum()).to_numpy(float))
        cost += bands @ rows["sum_insured"].to_numpy(float)
    return cost * (sum(each.sum(axis=1) for each in hit.values()) >= minimum)

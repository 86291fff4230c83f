"""Mack and the bootstrap, beside chainladder-python."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd

from engine.reserving import bootstrap, mack, triangle
from sample_data.reserving import generate
from tests.benchmarks.measure import Row, cpu_seconds, faster


def synthetic(size):
    means = np.outer(1e5 * 1.03 ** np.arange(size), 0.9 ** np.arange(size))
    paid = np.random.default_rng(0).gamma(means / 50, 50).cumsum(axis=1)
    return pd.DataFrame(np.where(np.indices(paid.shape).sum(axis=0) < size, paid, np.nan), range(1980, 1980 + size))


def long_table(wide):
    rows, ages = np.nonzero(wide.notna().to_numpy())
    return pd.DataFrame({"origin": 1980 + rows, "valuation": 1980 + rows + ages, "paid": wide.to_numpy()[rows, ages]})


def run():
    import chainladder as cl

    warnings.simplefilter("ignore")
    taylor_ashe = long_table(triangle(generate("taylor-ashe").tables["claims"]).values)
    for name, table in (("10 x 10", taylor_ashe), ("40 x 40", long_table(synthetic(40)))):

        def their_mack(table=table):
            theirs = cl.Triangle(table, origin="origin", development="valuation", columns="paid", cumulative=True)
            return cl.MackChainladder().fit(theirs).total_mack_std_err_

        ours = cpu_seconds(lambda table=table: mack(triangle(table)), 50)
        yield faster(f"Table to Mack's error, {name}", ours, "chainladder", cpu_seconds(their_mack), at_least=20)

    ours, theirs = triangle(taylor_ashe), cl.load_sample("genins")
    peer = cpu_seconds(lambda: cl.MackChainladder().fit(theirs).total_mack_std_err_)
    yield faster("Mack alone, 10 x 10", cpu_seconds(lambda: mack(ours), 50), "chainladder", peer, at_least=20)

    def their_bootstrap():
        samples = cl.BootstrapODPSample(n_sims=10_000, random_state=0).fit_transform(theirs)
        return cl.Chainladder().fit(samples).ibnr_.sum("origin")

    peer = cpu_seconds(their_bootstrap, 3)
    yield faster("Bootstrap, 10,000, 10 x 10", cpu_seconds(lambda: bootstrap(ours)), "chainladder", peer, at_least=20)

    large = triangle(synthetic(40))
    seconds = cpu_seconds(lambda: bootstrap(large), 3)
    tracemalloc.start()
    bootstrap(large)
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    yield Row(
        "Bootstrap, 10,000, 40 x 40",
        f"{seconds:.2f} s",
        "",
        f"{peak:.0f} MB allocated",
        "under 500 MB",
        peak < 500,
    )

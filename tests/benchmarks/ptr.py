"""The GLM solver beside glum, a repricing, and the memory of the largest fit."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from engine.ptr import Loadings, fit_glm, forward_stepwise, monitor, simulate_measure, technical_price
from tests.benchmarks.measure import Row, cpu_seconds, duration, within

LEVELS = {"age": 10, "power": 9, "zone": 6, "region": 12, "brand": 7, "vehicle_age": 5, "usage": 4, "fuel": 2}
MODEL = {"family": "poisson", "response": "count", "weight": "exposure"}


def synthetic(rows):
    """Every factor matters, so that a search takes all its steps."""
    rng = np.random.default_rng(0)
    table, mean = {"exposure": rng.uniform(0.1, 1, rows)}, np.full(rows, 0.1)
    for name, size in LEVELS.items():
        shares = 0.85 ** np.arange(size)
        codes = rng.choice(size, rows, p=shares / shares.sum()).astype(np.int8)
        table[name] = pd.Categorical.from_codes(codes, [f"{name} {level}" for level in range(size)])
        mean *= np.exp(rng.permutation(np.linspace(-0.2, 0.2, size)))[codes]
    return pd.DataFrame(table | {"count": rng.poisson(mean * table["exposure"])})


def repricing():
    rng, count = np.random.default_rng(0), 200_000
    columns = {"policy_id": np.repeat(np.arange(count), 3), "cover": pd.Categorical(["RC", "DTA", "BDG"] * count)}
    lines = pd.DataFrame(columns | {name: rng.gamma(4, 80, 3 * count) for name in ("premium", "pure_premium")})

    def work():
        priced = technical_price(lines, Loadings(fixed=60, variable=0.2), trend=1.04).lines
        return monitor(priced, ["cover"]), simulate_measure(priced, convergence=0.5, retention=0.9, elasticity=0.5)

    seconds = cpu_seconds(work, 3)
    return Row("Reprice, monitor and one measure, 600 000 lines", duration(seconds), "", "", "0.5 s", seconds <= 0.5)


def run():
    from glum import GeneralizedLinearRegressor

    table, factors = synthetic(680_000), list(LEVELS)
    peer = GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True)
    theirs = cpu_seconds(lambda: peer.fit(table[factors], table["count"] / table["exposure"], table["exposure"]), 2)
    ours = cpu_seconds(lambda: fit_glm(table, factors, **MODEL), 3)
    yield within("Poisson GLM, 680 000 rows and 8 factors", ours, "glum", theirs, at_most=0.6)
    ours = cpu_seconds(lambda: forward_stepwise(table, factors, **MODEL), 2)
    yield within("Stepwise search on the same", ours, "one glum fit", theirs, at_most=2)
    yield repricing()
    peak = float(subprocess.run([sys.executable, "-m", __name__], capture_output=True, check=True).stdout)
    yield Row("Peak memory of a fit on 6.8 million rows", f"{peak:.2f} GB", "", "", "2 GB", peak <= 2)


if __name__ == "__main__":
    assert fit_glm(synthetic(6_800_000), list(LEVELS), **MODEL).converged
    # Linux's own figure for this process: getrusage would report the parent's peak, if that was higher.
    print(int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**20)

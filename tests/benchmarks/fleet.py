"""The fleet review beside one pandas merge and group-by, and the correspondence analysis beside prince."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd

from engine.fleet import review
from engine.stats import mca
from sample_data.fleet import generate
from tests.benchmarks.measure import Row, cpu_seconds, faster, within

HEADS = ["bodily", "property", "damage"]


def whole_review(contracts, claims):
    found = review(contracts, claims)
    return found.contracts, found.years, found.warnings


def merge_and_group(contracts, claims):
    keys = ["contract_id", "year"]
    return claims.merge(contracts, on=keys).groupby(keys)[HEADS].sum()


def described(book):
    return f"{len(book.truth):,} fleets and {len(book.claims):,} claims"


def run():
    import prince

    book = generate(n_contracts=33_000)
    usual, peer = (cpu_seconds(partial(work, book.contracts, book.claims)) for work in (whole_review, merge_and_group))
    yield within(f"Review of {described(book)}", usual, "pandas merge and group-by", peer, at_most=1.5)

    book = generate(n_contracts=330_000)
    work = partial(whole_review, book.contracts, book.claims)
    large, peer = cpu_seconds(work, 2), cpu_seconds(partial(merge_and_group, book.contracts, book.claims), 2)
    yield within(f"Review of {described(book)}", large, "the review above", usual, at_most=10)
    yield within("The same", large, "pandas merge and group-by", peer, at_most=1.5)
    tracemalloc.start()
    work()
    tables = sum(table.memory_usage(deep=True).sum() for table in (book.contracts, book.claims))
    peak = float(tracemalloc.get_traced_memory()[1] + tables) / 1e9
    tracemalloc.stop()
    yield Row("Its peak memory, tables included", f"{peak:.2f} GB", "", "", "at most 2 GB", peak <= 2)

    rng = np.random.default_rng(0)
    hidden = rng.normal(size=(34_000, 1))
    traits = pd.DataFrame(np.digitize(hidden + rng.normal(size=(34_000, 12)), [-1, 1])).astype("str").add_prefix("v")
    theirs = cpu_seconds(lambda: prince.MCA(n_components=24).fit(traits).column_coordinates(traits), 3)
    yield faster("Correspondence analysis, 34,000 x 12", cpu_seconds(lambda: mca(traits)), "prince", theirs, at_least=5)

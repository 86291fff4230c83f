"""The fleet review beside one pandas merge and group-by, and the correspondence analysis beside prince."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from engine.fleet import review
from engine.stats import mca
from sample_data.fleet import generate
from tests.benchmarks.measure import Row, cpu_seconds, faster, within

HEADS = ["bodily", "property", "damage"]
ARROW_POOL = pa.proxy_memory_pool(pa.default_memory_pool())  # it must outlive whatever it allocates


def whole_review(contracts, claims):
    found = review(contracts, claims)
    return found.contracts, found.years, found.warnings


def merge_and_group(contracts, claims):
    keys = ["contract_id", "year"]
    return claims.merge(contracts, on=keys).groupby(keys)[HEADS].sum()


def shuffled(book):
    """As many real extracts are: in no order, with claim numbers as text like the contract numbers."""
    claims = book.claims.assign(claim_id="SIN-" + book.claims["claim_id"].astype("str"))
    return [table.sample(frac=1, random_state=0, ignore_index=True) for table in (book.contracts, claims)]


def beside_pandas(case, tables, repeats):
    ours, peer = (cpu_seconds(partial(work, *tables), repeats) for work in (whole_review, merge_and_group))
    return ours, within(case, ours, "pandas merge and group-by", peer, at_most=1.5)


def peak_memory(tables):
    """In GB: the tables, what Python and numpy allocate at most, and what Arrow's own pool does."""
    usual, arrow = pa.default_memory_pool(), ARROW_POOL
    pa.set_memory_pool(arrow)
    tracemalloc.start()
    whole_review(*tables)
    peak = tracemalloc.get_traced_memory()[1] + arrow.max_memory()
    tracemalloc.stop()
    pa.set_memory_pool(usual)
    return float(peak + sum(table.memory_usage(deep=True).sum() for table in tables)) / 1e9


def reviews():
    usual, large = generate(n_contracts=33_000), generate(n_contracts=330_000)
    for manner, tables in (("", lambda book: (book.contracts, book.claims)), (", shuffled, text numbers", shuffled)):
        case = f"Review of {len(usual.truth):,} fleets and {len(usual.claims):,} claims{manner}"
        base, row = beside_pandas(case, tables(usual), 9)
        yield row
        ten_times = tables(large)
        seconds, row = beside_pandas(f"Ten times that{manner}", ten_times, 3)
        yield row
        yield within("The same", seconds, "the review of a tenth", base, at_most=10)
        peak = peak_memory(ten_times)
        yield Row("Its peak memory, tables included", f"{peak:.2f} GB", "", "", "at most 2 GB", peak <= 2)


def run():
    import prince

    yield from reviews()
    rng = np.random.default_rng(0)
    hidden = rng.normal(size=(34_000, 1))
    traits = pd.DataFrame(np.digitize(hidden + rng.normal(size=(34_000, 12)), [-1, 1])).astype("str").add_prefix("v")
    theirs = cpu_seconds(lambda: prince.MCA(n_components=24).fit(traits).column_coordinates(traits), 3)
    yield faster("Correspondence analysis, 34,000 x 12", cpu_seconds(lambda: mca(traits)), "prince", theirs, at_least=5)

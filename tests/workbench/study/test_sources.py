import numpy as np
import pandas as pd
import pytest

from engine.tables import read_table
from workbench.study.sources import Source


@pytest.mark.parametrize("rows", [9, 6_000])
@pytest.mark.parametrize("name", ["plain", 'with "quotes", and a comma'])
def test_a_sample_table_reads_back_as_it_was_made(rows, name):
    made = pd.DataFrame(
        {
            "Année": np.arange(rows) + 2_000,
            "amount": np.r_[np.nan, 1e-7, 1e20, np.random.default_rng(0).lognormal(9, 2, rows - 3)],
            "start": pd.Timestamp("2024-01-31") + pd.to_timedelta(np.arange(rows), "D"),
            "level": pd.array([None, *[name] * (rows - 1)], "str"),
        }
    )
    source = Source.of_frame("sample.csv", made)
    read = read_table(source.data, **source.options)
    pd.testing.assert_frame_equal(read, made, check_exact=True)
    assert read.attrs["notes"] == []

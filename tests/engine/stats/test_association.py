import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency
from scipy.stats.contingency import association

from engine import InputError
from engine.stats.association import cramers_matrix, cramers_v, independence

COUNTS = np.array([[30, 10, 5], [12, 25, 18]])


def test_the_test_and_its_strength_match_scipy():
    found, expected = independence(COUNTS), chi2_contingency(COUNTS, correction=False)
    assert (found.chi2, found.df, found.p_value) == pytest.approx((expected.statistic, 2, expected.pvalue))
    assert found.cramers_v == pytest.approx(association(COUNTS, method="cramer"))


def test_weights_act_as_counts_and_a_blank_is_a_level():
    first, second = ["a"] * 3 + [None] * 3, ["x", "y", "z"] * 2
    assert cramers_v(first, second, weights=COUNTS.ravel()) == pytest.approx(association(COUNTS))


def test_empty_levels_are_dropped_and_a_single_level_gives_zero():
    table = pd.DataFrame(
        {"a": pd.Categorical(list("ppqq"), categories=list("pqr")), "b": [1, 1, 2, 2], "c": list("kkkk")}
    )
    assert cramers_matrix(table).to_numpy().tolist() == [[1, 1, 0], [1, 1, 0], [0, 0, 0]]


def test_negative_weights_are_refused():
    with pytest.raises(InputError, match="not negative"):
        cramers_v([1, 2], [1, 2], weights=[1, -1])

"""Input that would give a plausible wrong number is refused, or draws a serious warning."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from engine import InputError, Serious
from engine.reserving import chain_ladder, estimate, fit_inflation, standard_formula, triangle, usp


def serious(result):
    return " ".join(each for each in result.warnings if isinstance(each, Serious))


@pytest.mark.parametrize(("tail", "odd"), [(0.05, True), (0.9, False), (1.05, False), (2, False), (5, True)])
def test_a_tail_typed_as_a_percentage(indemnity, tail, odd):
    assert ("type 1.05" in serious(chain_ladder(indemnity, tail=tail))) == odd


def test_paid_and_incurred_at_different_ages(indemnity_table):
    def in_months(first, value):
        return triangle(indemnity_table.assign(development=first + 12 * indemnity_table["development"]), value=value)

    paid = in_months(12, "paid")
    assert estimate(paid, "munich", incurred=in_months(12, "incurred")).reserve > 0
    with pytest.raises(InputError, match="Paid starts at 12 months, and incurred at 6"):
        estimate(paid, "munich", incurred=in_months(6, "incurred"))


def test_rates_that_only_fall_have_no_mean():
    noise = np.random.default_rng(0).normal(0, 0.002, 15)
    assert "outside all the rates" in serious(fit_inflation(np.linspace(0.08, 0.01, 15) + noise, model="arch"))
    assert not serious(fit_inflation(0.02 + noise, model="arch"))


def test_credibility_for_more_years_than_the_data_have(indemnity):
    assert "have only 13" in serious(usp(indemnity, "credit", years=15))
    assert not serious(usp(indemnity, "credit", years=13))


def test_a_region_spelt_two_ways_is_one_region():
    volumes = pd.DataFrame(
        {"segment": "fire", "region": ["France", "FRANCE"], "premium_volume": 0, "reserve_volume": 1}
    )
    assert standard_formula(volumes).volume == approx(2)

"""The expected figures are those of R's actuar 3.3, `cm`, on the data of Hachemeister (1975)."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from engine import InputError, Serious
from engine.stats import credibility

STATES = pd.read_csv(Path(__file__).parent / "figures" / "hachemeister.csv")


def test_buhlmann_straub():
    found = credibility(STATES, levels=["state"])
    assert found.within_variance == approx(139_120_026, abs=0.5)
    assert found.between_variance["state"] == approx(64_366.5, abs=0.05)
    assert found.units["estimate"].tolist() == approx([2053.06, 1528.63, 1789.94, 1467.98, 1604.86], abs=0.005)
    unbiased = credibility(STATES, levels=["state"], estimator="ohlsson")
    assert unbiased.between_variance["state"] == approx(89_638.7, abs=0.05)
    assert unbiased.units["estimate"][3] == approx(1442.97, abs=0.005)


@pytest.mark.parametrize(
    ("estimator", "variances"),
    [("iterative", [88_981.3, 10_951.9]), ("ohlsson", [88_476.1, 11_628.4]), ("buhlmann-gisler", [87_263.7, 13_414.8])],
)
def test_jewell_variances_and_balance(estimator, variances):
    found = credibility(STATES, levels=["cohort", "state"], estimator=estimator)
    assert found.between_variance.tolist() == approx(variances, abs=0.05)
    assert found.units["weight"] @ found.units["estimate"] == approx(STATES["weight"] @ STATES["ratio"])
    assert found.groups["level"].tolist() == ["cohort", "cohort"]


def test_jewell_estimates_hold_when_a_label_recurs_under_two_parents():
    expected = [2048.32, 1874.63, 1523.80, 1496.56, 1585.17]
    relabelled = STATES.assign(state=STATES["state"].map({1: "a", 3: "b", 2: "a", 4: "b", 5: "c"}))
    found = credibility(relabelled.sample(frac=1, random_state=0), levels=["cohort", "state"])
    assert found.units["estimate"].tolist() == approx(expected, abs=0.005)


def test_rows_without_weight_or_ratio_count_nowhere():
    idle = pd.DataFrame({"state": [1, 6, 6], "ratio": [np.nan, 9e9, np.nan], "weight": [5, 0, 3]})
    found, plain = credibility(pd.concat([STATES, idle]), levels=["state"]), credibility(STATES, levels=["state"])
    assert found.units["estimate"].tolist() == approx([*plain.units["estimate"], plain.collective])
    assert found.units["z"].iloc[-1] == 0


@pytest.mark.parametrize("estimator", ["iterative", "ohlsson", "buhlmann-gisler"])
def test_a_negative_variance_gives_no_credibility_and_a_warning(estimator):
    noise = pd.DataFrame({"unit": [1, 1, 2, 2], "ratio": [0, 4, 1, 3], "weight": 1})
    found = credibility(noise, levels=["unit"], estimator=estimator)
    assert found.units[["z", "estimate"]].to_numpy().tolist() == [[0, 2], [0, 2]]
    assert isinstance(found.warnings[0], Serious) and "-2.5" in found.warnings[0]


def test_a_level_with_a_single_node_changes_nothing():
    found = credibility(STATES.assign(country="US"), levels=["country", "state"])
    assert found.units["estimate"].tolist() == approx(credibility(STATES, levels=["state"]).units["estimate"].tolist())


def test_one_period_needs_fixed_constants():
    once = STATES[STATES["quarter"] == 1]
    with pytest.raises(InputError, match="observed twice"):
        credibility(once, levels=["state"])
    assert credibility(once, levels=["state"], fixed_k=[7861]).units["z"][0] == 0.5


@pytest.mark.parametrize("change", [{"weight": -1}, {"ratio": "high"}, {"state": None}])
def test_bad_cells_are_refused_by_column(change):
    with pytest.raises(InputError, match=next(iter(change))):
        credibility(STATES.assign(**change), levels=["state"])

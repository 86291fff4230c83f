from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from engine import InputError
from engine.stats import mca
from engine.stats.correspondence import benzecri_shares


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    hidden = rng.normal(size=400)
    columns = {
        name: np.digitize(hidden + rng.normal(size=400), [-1, 0, 1][:n])
        for name, n in zip("abcd", (1, 2, 3, 2), strict=True)
    }
    return pd.DataFrame(columns).astype("str").mask(rng.random((400, 4)) < 0.05)


def test_benzecri_shares_of_the_fleet_thesis():
    """The inertias are those that Boyer Chammard (2008) prints, for 11 variables."""
    inertia = pd.read_csv(Path(__file__).parent / "figures" / "fleet-inertias.csv")["inertia"].to_numpy()
    assert inertia.sum() == approx(23 / 11, abs=1e-4)
    assert benzecri_shares(inertia, 11)[:3] == approx([0.5461, 0.2583, 0.1126], abs=1e-4)


def test_it_is_the_singular_value_decomposition_of_the_indicator_table(table):
    found = mca(table, supplementary=["d"])
    marks = np.column_stack([table[name].fillna("(missing)") == value for name, value in found.coordinates.index])
    active = marks[:, found.coordinates.index.get_level_values("variable") != "d"]
    expected = np.outer(active.sum(axis=1), active.sum(axis=0)) / active.sum()
    left, singular, _ = np.linalg.svd((active - expected) / np.sqrt(expected * active.sum()), full_matrices=False)
    axes = active.shape[1] - 3
    assert found.axes["inertia"].tolist() == approx(singular[:axes] ** 2)
    assert found.axes["inertia"].sum() == approx(active.shape[1] / 3 - 1)
    members_mean = marks.T @ (left[:, :axes] * np.sqrt(len(table))) / marks.sum(axis=0)[:, None]
    assert np.abs(found.coordinates.to_numpy()) == approx(np.abs(members_mean))
    assert found.contributions.sum().tolist() == approx([1] * axes)
    assert found.cos2.drop(index="d").sum(axis=1).tolist() == approx([1] * active.shape[1])


def test_a_repeated_variable_adds_only_null_axes_which_are_dropped(table):
    assert mca(table[["c"]].assign(again=table["c"])).axes["inertia"].tolist() == approx([1] * 4)


def test_refusals(table):
    with pytest.raises(InputError, match="no column"):
        mca(table, supplementary=["e"])
    with pytest.raises(InputError, match="two categories"):
        mca(table.assign(a=1)[["a"]])

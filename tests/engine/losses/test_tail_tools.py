import numpy as np
import pytest
from pytest import approx
from scipy import stats

from engine.losses import (
    Exponential,
    GeneralizedPareto,
    Lognormal,
    Pareto,
    Spliced,
    exponential_qq,
    gerstengarbe,
    hill,
    moment_ratios,
    pareto_qq,
    suggest_threshold,
    tail_table,
)

CLAIMS = GeneralizedPareto(100, 50, 0.4).sample(1000)


def test_a_row_against_scipy():
    row = tail_table(CLAIMS, thresholds=[150]).loc[150]
    above = CLAIMS[CLAIMS > 150]
    shape, _, scale = stats.genpareto.fit(above, floc=150)
    alpha = stats.pareto.fit(above, floc=0, fscale=150)[0]
    assert (row["n"], row["mean_excess"], row["alpha"]) == approx((above.size, above.mean() - 150, alpha))
    assert row["mean_excess_upper"] - row["mean_excess"] == approx(1.96 * stats.sem(above))
    assert (row["shape"], row["scale"]) == approx((shape, scale), rel=1e-3)
    assert row["modified_scale"] == approx(row["scale"] - 150 * row["shape"])
    assert row["ks_pareto"] == approx(stats.kstest(above, stats.pareto(alpha, scale=150).cdf).statistic)
    assert row["ks_gpd"] == approx(stats.kstest(above, stats.genpareto(shape, 150, scale).cdf).statistic, rel=1e-2)


def test_bands_cover_the_truth_95_times_in_100():
    law = GeneralizedPareto(100, 50, 0.2)
    rows = [tail_table(law.sample(500, seed=seed), thresholds=[100]).iloc[0] for seed in range(300)]
    for name, truth in {"shape": 0.2, "scale": 50, "modified_scale": 30, "mean_excess": 62.5}.items():
        assert np.mean([row[f"{name}_lower"] < truth < row[f"{name}_upper"] for row in rows]) == approx(0.95, abs=0.04)


def test_default_thresholds_and_the_unit():
    table, scaled = tail_table(CLAIMS), tail_table(CLAIMS * 1e6)
    assert len(table) == 50
    assert (table.index[0], table.index[-1]) == approx((np.median(CLAIMS), np.sort(CLAIMS)[-11]))
    assert table["n"].iloc[-1] == 10
    assert not table.isna().any(axis=None)
    assert scaled[["alpha", "shape", "ks_gpd"]].to_numpy() == approx(table[["alpha", "shape", "ks_gpd"]].to_numpy())
    assert scaled["scale"].to_numpy() == approx(1e6 * table["scale"].to_numpy())


def test_thin_rows_are_blank():
    table = tail_table(np.arange(30), thresholds=[0, 25, 28, 99])
    assert table["n"].tolist() == [29, 4, 1, 0]
    assert table["shape"].isna().tolist() == [False, True, True, True]
    assert table["alpha"].isna().tolist() == [True, False, False, True]


def test_suggested_threshold():
    table = tail_table(Spliced(Lognormal(1, 0.3), Pareto(5, 1.5), 0.2).sample(3000))
    suggestion = suggest_threshold(table)
    assert suggestion.threshold == table.loc[table["n"] >= 30, "ks_gpd"].idxmin() > 4
    assert suggest_threshold(table, minimum=10).threshold >= 10
    few = suggest_threshold(tail_table(CLAIMS[:40]))
    assert few.threshold == approx(np.median(CLAIMS[:40]))
    assert "lowest" in few.warnings[0]


def test_hill():
    table = hill([1, 8, 2, 0, 8, 4])
    assert table["threshold"].tolist() == [8, 4, 2, 1]
    assert table["alpha"].tolist() == approx(np.array([np.nan, 2 / 2, 3 / 5, 4 / 9]) / np.log(2), nan_ok=True)
    assert table.loc[4, "upper"] == approx(1.98 * table.loc[4, "alpha"])


@pytest.mark.parametrize("unit", [1, 0.001])
def test_gerstengarbe_against_a_count_of_all_pairs(unit):
    amounts = np.round(CLAIMS[:333])
    gaps, i = np.diff(np.sort(amounts)), np.arange(2, 333)

    def statistic(series):
        counts = np.cumsum([(series[:j] < gap).sum() for j, gap in enumerate(series)])[1:]
        return np.append(0, (counts - i * (i - 1) / 4) / np.sqrt(i * (i - 1) * (2 * i + 5) / 72))

    result = gerstengarbe(amounts * unit)
    forward, backward = statistic(gaps), -statistic(gaps[::-1])[::-1]
    assert result.table["forward"].tolist() == approx(forward)
    assert result.table["backward"].tolist() == approx(backward)
    assert result.threshold == approx(unit * np.sort(amounts)[np.flatnonzero(forward < backward)[-1] + 1])


def test_qq_plots_are_straight_under_their_law():
    levels = (np.arange(50) + 0.5) / 50
    exponential, pareto = exponential_qq(Exponential(7).ppf(levels)), pareto_qq(Pareto(1, 2).ppf(levels))
    assert exponential["amount"].tolist() == approx(7 * exponential["quantile"].to_numpy())
    assert pareto["log_amount"].tolist() == approx(pareto["quantile"].to_numpy() / 2)
    assert pareto["survival"].tolist() == approx(pareto["amount"].to_numpy() ** -2)


def test_moment_ratios():
    ratios = moment_ratios(np.array([1, 3, 2]) * 1e100)
    assert ratios[1].tolist() == approx([1, 3 / 4, 3 / 6])
    assert ratios[4].tolist() == approx([1, 81 / 82, 81 / 98])

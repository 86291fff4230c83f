"""The PTR analysis on a user's own files."""

import io

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from engine import Serious
from engine.ptr import Loadings, apply_rating_table, price_portfolio
from engine.tables import to_csv
from sample_data.ptr import generate
from workbench.areas.ptr import AREA, quoting
from workbench.study.sources import Source
from workbench.study.stages import Cache
from workbench.study.state import Study

TABLES = generate(6_000).tables
FACTORS = ["usage", "zone", "licence_years"]
CACHE = Cache()


def study_of(**tables):
    study = Study(AREA, {}, AREA.assumptions())
    for name, table in tables.items():
        study = study.with_table(name, Source.of(f"{name}.csv", to_csv(table, decimal=",")))
    return study


@pytest.fixture(scope="module")
def study():
    chosen = {"factors": FACTORS, "bands": {"licence_years": [9, 19]}, "inflation": 0.03, "thresholds": {"RC": 20_000}}
    return study_of(policies=TABLES["policies"], claims=TABLES["claims"]).revise(fixed=60, **chosen)


def test_the_page_agrees_with_the_engine(study):
    loadings = Loadings(fixed=60, variable=0.2, reinsurance=0.03, capital=0.04, investment=0.02)
    options = {"bands": {"licence_years": [9, 19]}, "inflation": 0.03, "thresholds": {"RC": 20_000}}
    priced = price_portfolio(TABLES["policies"], TABLES["claims"], loadings, factors=FACTORS, **options)
    analysis = study.analyse(CACHE)
    assert analysis.headline().values["equilibrium_ratio"] == approx(priced.prices.equilibrium_ratio)
    assert {"variable", "ultimate", "retention"} <= set(analysis.to_confirm())


def test_only_the_model_concerned_is_refitted(study):
    before = study.analyse(CACHE)
    fits = {(cover, part): before.fit(cover, part) for cover in before.covers() for part in ("frequency", "severity")}
    after = study.revise(variable=0.25, rate_change=0.1, thresholds={"RC": 10_000}).analyse(CACHE)
    assert [key for key, fit in fits.items() if after.fit(*key) is not fit] == [("RC", "severity")]


def test_exported_rating_tables_price_alike(study):
    first = study.revise(relativities=[("RC", "usage", "Hearse", 2.0)]).analyse(CACHE)
    exported = pd.concat(first.rating_tables(), names=["cover"]).reset_index("cover")
    again = study_of(policies=TABLES["policies"], rating_table=exported).revise(
        fixed=60,
        large_load={cover: first.spread_load(cover) for cover in first.covers()},
        trend={cover: first.trend(cover) for cover in first.covers()},
    )
    assert 2.0 in set(exported["relativity"]) and again.analyse().prices().ptr == approx(first.prices().ptr)


def test_a_quote_gives_a_policy_its_own_price(study):
    analysis = study.revise(large_treatment={"RC": "modelled"}).analyse(CACHE)
    line = analysis.prices().lines.query("cover == 'RC'").iloc[[7]]
    found = quoting.costs(analysis, line, quoting.effects(analysis, line, ["RC"]).prod().to_dict()).loc["RC"]
    assert (found["sue"] + found["fixed"]) / 0.75 == approx(line["ptr"].iloc[0])
    sheets = openpyxl.load_workbook(io.BytesIO(quoting.workbook(analysis)))
    assert sheets["Quote"]["C2"].value.startswith("=IF(SUMPRODUCT(")
    assert sheets["Rates"]["D2"].value == approx(analysis.rating("RC")["relativity"][0])


def test_a_triangle_develops_the_claims(study):
    developed = study.with_table("triangles", Source.of_frame("t.csv", TABLES["triangles"])).revise(thresholds=None)
    analysis = developed.analyse(CACHE)
    assert analysis.exclusions("RC") == [(2012, 5)] and 1.01 < analysis.ultimate("RC") < 1.06
    assert analysis.ultimate("DTA") == approx(1, abs=1e-3)


def test_covers_named_otherwise_are_flagged_and_matched(study):
    claims = TABLES["claims"].replace({"cover": {"BDG": "BDG glass"}})
    renamed = study.with_table("claims", Source.of_frame("claims.csv", claims))
    analysis = renamed.analyse(CACHE)
    assert any(isinstance(each, Serious) and "BDG glass" in each for each in analysis.warnings())
    matched = renamed.revise(premium_covers=analysis.cover_proposal()).analyse(CACHE)
    assert matched.prices().ptr == approx(study.analyse(CACHE).prices().ptr)


@pytest.mark.parametrize("factors", [["usage"], ["usage", "bonus_malus"]])
def test_bonus_malus_multiplies_the_price_and_the_quote(factors):
    policies = TABLES["policies"].assign(bonus_malus=lambda each: 50 + 25 * (pd.factorize(each["policy_id"])[0] % 4))
    chosen = {"covers": ["RC"], "factors": factors, "select": False, "bonus_malus": True}
    analysis = study_of(policies=policies, claims=TABLES["claims"]).revise(**chosen).analyse(CACHE)
    rating, rows, lines = (
        analysis.rating("RC"),
        analysis.reference("RC"),
        analysis.prices().lines.query("cover == 'RC'"),
    )
    assert set(lines["bonus_malus"]) == {0.5, 0.75, 1, 1.25}
    assert (apply_rating_table(rating, rows) * rows["bonus_malus"]) @ rows["exposure"] == approx(rows["cost"].sum())
    assert list(lines["pure_premium"]) == approx(list(apply_rating_table(rating, lines) * lines["bonus_malus"]))
    for _, line in lines.groupby("bonus_malus"):
        assert quoting.effects(analysis, line[:1], ["RC"])["RC"].prod() == approx(line["pure_premium"].iloc[0])

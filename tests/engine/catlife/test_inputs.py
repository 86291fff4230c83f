"""Files as people save them, and refusals that name the column and the rows."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from engine import InputError, Serious
from engine.catlife import SCHEMAS, Treaty, insured_victims, price, standard_formula
from engine.losses import Layer
from engine.tables import apply_schema, read_table
from sample_data.catlife.cedants import reference_book
from tests.engine.catlife.books import BARE_TOWER, EVENTS, event, lives, reference, unlimited

LOW = BARE_TOWER[:1]


def uploaded(text, table, encoding="utf-8"):
    return apply_schema(read_table(text.encode(encoding), name="mine.csv"), SCHEMAS[table])


def test_french_files_give_the_price_of_clean_frames_and_are_not_changed():
    portfolio = uploaded(
        "Portefeuille 2025\n\nContrat;Garantie;Têtes;Capital moyen;Effectif par site;Paramètre d\n"
        "Individuelle;Décès;300 000;150 000,00;;inf\nCollectif;PTIA;20 000;200 000;50;0,5\n;DC;0;;;\n",
        "portfolio",
        "cp1252",
    )
    catalogue = uploaded("Événement;Période de retour;Décès;Invalides\nA;20;249,5;\nB;2,5;30;12\n", "catalogue")
    clean = lives([300_000, 20_000], [150_000, 200_000], policy_type=["individual", "group"], d=[np.inf, 0.5])
    clean = clean.assign(cover=["death", "disability"], max_concentration=[None, 50])
    events = pd.DataFrame({"event_id": [1, 2], "rate": [0.05, 0.4], "deaths": [250, 30], "disabled": [25, 12]})
    before = portfolio.copy(), events.copy()
    found = price(catalogue, Treaty(portfolio, LOW, 6e6))
    assert unlimited(found) == approx(unlimited(price(events, Treaty(clean, LOW, 6e6))), rel=1e-12)
    assert list(found.elt["event_id"]) == ["A", "B"] and found.warnings == ()
    assert portfolio.equals(before[0]) and events.equals(before[1])


def test_sums_come_from_totals_or_from_midpoints():
    text = "borne inférieure,borne supérieure,effectif,capitaux totaux\n0,100000,500,\n100000,,20,{}\n"
    (block,) = Treaty(uploaded(text.format(5e6), "portfolio"), LOW, 1e6).blocks
    assert list(block.sums) == [50_000, 250_000]
    with pytest.raises(InputError, match=r'row 3, column "borne supérieure": A band that is open'):
        Treaty(uploaded(text.format("").replace("500,", "500,1"), "portfolio"), LOW, 1e6)


def test_a_row_per_life_and_the_warnings_of_a_treaty():
    treaty = Treaty(pd.DataFrame({"sum_insured": [5, 7, 5], "policy_type": "groupe"}), [Layer(5, 0), Layer(5, 4)], 99)
    assert list(treaty.blocks[0].counts) == [2, 1]
    assert [isinstance(each, Serious) for each in treaty.warnings] == [True] * 3
    assert all(words in " ".join(treaty.warnings) for words in ("one life", "largest site", "overlap"))
    assert isinstance(Treaty(lives([900, np.nan], 5), LOW, 1e6).warnings[0], Serious)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("lives", -1, "minimum of 0"),
        ("lives", 2.5, "whole number"),
        ("sum_insured", 0, "above 0"),
        ("sum_insured", None, "blank"),
        ("policy_type", "mixed", "individual or group"),
        ("cover", "dental", "death or disability"),
        ("max_concentration", 50, "disagree on the largest site"),
        ("d", 3, "disagree on the d"),
        ("d", -3, "negative"),
        ("d", "high", "not a number"),
        ("theta", 0, "above 0"),
    ],
)
def test_a_bad_portfolio_is_refused_by_row_and_column(column, value, words):
    portfolio = reference_book().assign(d=1, theta=None).astype(object)
    portfolio.loc[5, column] = value
    with pytest.raises(InputError, match=words) as refusal:
        Treaty(portfolio, LOW, 60e6)
    assert (refusal.value.row, refusal.value.column) == (7, column)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("rate", -1, "minimum of 0"),
        ("rate", None, "blank"),
        ("deaths", None, "blank"),
        ("deaths", 61e6, "population"),
        ("event_id", "f", "rows 3 and 7"),
    ],
)
def test_a_bad_catalogue_is_refused_by_row_and_column(column, value, words):
    events = EVENTS.astype(object)
    events.loc[1, column] = value
    with pytest.raises(InputError, match=words) as refusal:
        price(events, reference(LOW))
    assert (refusal.value.row, refusal.value.column) == (3, column)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Treaty(lives(0, 5), LOW, 100), "no lives"),
        (lambda: Treaty(lives(100, 5), LOW, 100), "row 2, .* reaches the population"),
        (lambda: Treaty(lives(9, 5, segment="a", policy_type="group").iloc[:0], LOW, 100), "no rows"),
        (lambda: Treaty(lives([9, 9], 5, segment="a", policy_type=["group", None]), LOW, 100), "policy type"),
        (lambda: reference(min_victims=0), "Minimum victims"),
        (lambda: reference(share=1.2), "at most 1"),
        (lambda: reference(share=[1, 1]), "2 shares for 3 layers"),
        (lambda: reference([Layer(np.inf, 0)]), "unlimited"),
        (lambda: price(EVENTS.assign(country=list("AAABBB")), reference()), "Choose the treaty's country"),
        (lambda: price(EVENTS.assign(country="A"), reference(country="C")), "no event in"),
        (lambda: price(EVENTS, reference(), method="fft"), "valid method"),
        (lambda: price(EVENTS, reference(), sd_ratio=0.9), "at least 1"),
        (lambda: insured_victims(10, 0.1, -1), "at least 0"),
        (lambda: standard_formula(reference_book(), country="USA"), "USA"),
    ],
)
def test_other_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_treaty_sees_its_country_and_events_without_one():
    events = pd.concat([EVENTS.assign(country=["fra", "FRA", None, None, "BEL", "BEL"]), event(70e6, country="CHN")])
    assert unlimited(price(events, reference(LOW, country="FRA"))) == approx(
        unlimited(price(EVENTS[:4], reference(LOW)))
    )

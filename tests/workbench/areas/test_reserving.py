from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from engine import InputError, Serious
from engine.tables import to_csv
from tests.workbench.books import RESERVING, TAYLOR_ASHE, own_study, reserve
from workbench.areas.reserving import tables
from workbench.areas.reserving.comparison import Comparison
from workbench.study.sources import Source
from workbench.study.state import Study

INDEMNITY = pd.read_csv(Path(__file__).parents[2] / "engine/reserving/figures/professional-indemnity.csv")


def test_on_incurred_the_reserve_is_the_ultimate_less_paid():
    latest = INDEMNITY.groupby("origin").last()
    values = own_study(INDEMNITY).revise(value="incurred").analyse().headline().values
    assert (values["ibnr"], values["se"]) == approx((932_261, 95_745), abs=0.5)
    assert values["reserve"] == approx(values["ibnr"] + (latest["incurred"] - latest["paid"]).sum())


def test_without_payments_the_figure_is_called_ibnr():
    analysis = own_study(INDEMNITY.drop(columns="paid")).analyse()
    assert analysis.headline().figures[0].label == "IBNR"
    assert any(isinstance(each, Serious) and "IBNR alone" in each for each in analysis.warnings())


def test_each_segment_keeps_its_own_judgement():
    two = pd.concat([INDEMNITY.assign(branche="A"), INDEMNITY.assign(branche="B", paid=2 * INDEMNITY["paid"])])
    with pytest.raises(InputError) as caught:
        reserve(own_study(two))
    assert caught.value.option == "segment"
    first = own_study(two).revise(segment="A").revise(tail=1.1, exclude=[(2000, 0)])
    second = first.revise(segment="B")
    assert reserve(second) == approx(2 * 920_682, abs=1)
    assert second.to_confirm() == {"tail": "default"}
    assert reserve(second.revise(tail=1.3).revise(segment="A")) == reserve(first)


def test_a_new_grain_keeps_the_tail_and_shelves_the_steps():
    quarterly = Study.on_sample(RESERVING, "excess").revise(tail=1.1, exclude=[(2023, 2)])
    yearly = quarterly.revise(development_grain="year")
    assert (yearly.assumptions.tail, yearly.assumptions.exclude) == (1.1, ())
    assert yearly.revise(development_grain=None).assumptions.exclude == ((2023, 2),)


def test_paid_and_incurred_of_different_shapes_are_refused():
    study = own_study().with_table("incurred", Source.of("incurred.csv", to_csv(TAYLOR_ASHE.iloc[1:, :-1])))
    with pytest.raises(InputError, match="same origins") as caught:
        reserve(study)
    assert caught.value.table == "incurred"


def test_loss_ratios_need_every_premium_and_the_reserve_does_not():
    analysis = own_study(INDEMNITY).analyse()
    assert tables.reserves(analysis, analysis.mack(), "Mack").frame.loc["1997", "Loss ratio"] == approx(
        INDEMNITY.query("origin == 1997")["paid"].iloc[-1] / 179_138
    )
    short = analysis.study.with_table("premium", Source.of("p.csv", b"origin,premium\n1997,5\n")).analyse()
    assert any("origin 1998 is absent" in each for each in short.warnings())
    assert "Loss ratio" not in tables.reserves(short, short.mack(), "Mack").frame


def test_a_method_that_cannot_run_says_why_in_its_row():
    frame = Comparison(Study.on_sample(RESERVING, "motor").analyse(), patient=True).table().frame
    assert "origin 2010 at age 48" in frame.loc["Bootstrap", "Why not"] and frame.loc["Mack", "Reserve"] > 0

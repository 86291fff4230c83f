"""The Methods tab: the methods side by side, then each in detail."""

from contextlib import suppress

import pandas as pd
import streamlit as st

from engine.errors import InputError
from engine.reserving import Reserves
from engine.tables import to_csv
from pages.reserving.reasons import show_with_reasons
from workbench.areas.reserving import tables
from workbench.areas.reserving.analysis import ReservingAnalysis
from workbench.areas.reserving.assumptions import METHODS
from workbench.areas.reserving.charts import reserves as charts
from workbench.areas.reserving.comparison import Comparison, bootstrap_warnings, method_sentence
from workbench.ui import controls
from workbench.ui.display import csv_decimal, download, on_demand, show, show_warnings, side_by_side
from workbench.ui.page import Page

_OPTIONS: dict[str, tuple[str, ...]] = {
    "bornhuetter_ferguson": ("loss_ratio",),
    "cape_cod": (),
    "benktander": ("loss_ratio",),
    "expected_loss": ("loss_ratio",),
    "london_chain": (),
    "london_pivot": (),
    "de_vylder": (),
    "murphy": ("murphy_model",),
    "hertig": (),
    "hfb": ("cap",),
    "munich": (),
    "schnieper": (),
    "explicit_inflation": ("future_inflation", "restated_method"),
}


def render(page: Page[ReservingAnalysis]) -> None:
    views = {
        _comparison: "Side by side",
        _mack: "Chain ladder and Mack",
        _bootstrap: "Bootstrap",
        _other: "Other methods",
    }
    controls.view_choice(page, "method", "Method", views)(page)


def _comparison(page: Page[ReservingAnalysis]) -> None:
    page.analysis.triangle()  # without one, say so once and not in every row
    comparison = Comparison(page.analysis, patient=False)
    show_with_reasons(page, comparison.table())
    side_by_side(page, comparison.charts())
    controls.control(page, "confidence", width=170)
    show(page, comparison.quantiles())


def _mack(page: Page[ReservingAnalysis]) -> None:
    analysis = page.analysis
    show(
        page,
        tables.reserves(analysis, analysis.mack(), "Mack"),
        tables.completed(analysis),
    )


def _bootstrap(page: Page[ReservingAnalysis]) -> None:
    analysis = page.analysis
    tri = analysis.triangle()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.control(page, "process", width=230)
        controls.several(
            page,
            "pools",
            {age: str(tri.ages[age]) for age in range(1, tri.last_age + 1)},
            width=300,
            placeholder="One pool",
        )
        if analysis.assumptions.interpolate:
            controls.control(page, "interpolate")
    result = (
        analysis.bootstrap()
        if analysis.is_quick("bootstrap")
        else on_demand(page, "Run the bootstrap", analysis.bootstrap)
    )
    if result is None:
        return
    show_warnings(page, bootstrap_warnings(analysis, result))
    left, right = st.columns([2, 1])
    with left:
        show(page, charts.simulated(analysis, result))
    with right:
        show(page, tables.bootstrap_summary(analysis, result))
        offer_samples(page, result, "Bootstrap")
    show(page, tables.reserves(analysis, result, "Bootstrap"))


def _other(page: Page[ReservingAnalysis]) -> None:
    analysis = page.analysis
    with st.container(horizontal=True, vertical_alignment="bottom"):
        method = controls.view_choice(
            page, "other_method", "Method", {key: METHODS[key] for key in _OPTIONS}, as_list=True, width=260
        )
        for name in _OPTIONS[method]:
            if name == "loss_ratio":
                prior_loss_ratio(page, width=260)
            else:
                controls.control(page, name, width=260)
    name = METHODS[method]
    result = (
        analysis.result(method) if analysis.is_quick(method) else on_demand(page, "Simulate", analysis.result, method)
    )
    if result is None:
        return
    show(page, *filter(None, [method_sentence(analysis, method, result)]))
    show_warnings(page, result.warnings)
    show(page, tables.reserves(analysis, result, name))
    if result.factors is not None:
        show(page, tables.method_factors(analysis, result, name))
    if result.samples is not None:
        show(page, charts.simulated(analysis, result, name))
        offer_samples(page, result, name)


def prior_loss_ratio(page: Page[ReservingAnalysis], width: int) -> None:
    """It has nothing to do when the premium table gives every origin's."""
    given = None
    with suppress(InputError):
        given = page.analysis.given_loss_ratios()
    is_idle = given is not None and given.notna().all() and page.analysis.assumptions.loss_ratio is None
    options = {"disabled": True, "placeholder": "The premium table's"} if is_idle else {}
    controls.control(page, "loss_ratio", width=width, **options)


def offer_samples(page: Page[ReservingAnalysis], result: Reserves, method: str) -> None:
    analysis, decimal = page.analysis, csv_decimal()
    samples = pd.DataFrame({analysis.reserve_label(): analysis.distribution(result).samples})
    download(page, "Every replicate (CSV)", lambda: to_csv(samples, decimal=decimal), f"{method} replicates.csv")

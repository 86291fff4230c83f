"""The Methods tab: the methods side by side, then each in detail."""

import pandas as pd
import streamlit as st

from engine.tables import to_csv
from workbench.areas.reserving import tables
from workbench.areas.reserving.analysis import ReservingAnalysis
from workbench.areas.reserving.charts import reserves as charts
from workbench.areas.reserving.comparison import Comparison, bootstrap_warnings, one_year_sentence
from workbench.ui import controls
from workbench.ui.display import csv_decimal, download, on_demand, show, show_warnings, side_by_side
from workbench.ui.page import Page


def render(page: Page[ReservingAnalysis]) -> None:
    views = {
        _comparison: "Side by side",
        _mack: "Chain ladder and Mack",
        _bootstrap: "Bootstrap",
        _one_year: "One year",
        _cash_flows: "Cash flows",
    }
    controls.view_choice(page, "method", "Method", views)(page)


def _comparison(page: Page[ReservingAnalysis]) -> None:
    page.analysis.triangle()  # without one, say so once and not in every row
    comparison = Comparison(page.analysis, patient=False)
    show(page, comparison.table())
    side_by_side(page, comparison.charts())
    controls.control(page, "confidence", width=170)
    show(page, comparison.quantiles())


def _mack(page: Page[ReservingAnalysis]) -> None:
    analysis = page.analysis
    show(
        page,
        tables.reserves(analysis, analysis.mack(), "Mack"),
        charts.ultimates(analysis),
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
        if analysis.bootstrap_is_live()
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
        samples, decimal = (
            pd.DataFrame({analysis.reserve_label(): analysis.distribution(result).samples}),
            csv_decimal(),
        )
        download(
            page,
            "Every replicate (CSV)",
            lambda: to_csv(samples, decimal=decimal),
            "bootstrap replicates.csv",
        )
    show(page, tables.reserves(analysis, result, "Bootstrap"))


def _one_year(page: Page[ReservingAnalysis]) -> None:
    analysis = page.analysis
    show(page, one_year_sentence(analysis))
    show_warnings(page, analysis.one_year().warnings)
    show(page, tables.one_year(analysis), charts.one_year(analysis))


def _cash_flows(page: Page[ReservingAnalysis]) -> None:
    side_by_side(page, [charts.cash_flows(page.analysis), tables.cash_flows(page.analysis)])

"""The Diagnostics tab: each test's verdict, then its plots."""

from collections.abc import Callable

import streamlit as st

from workbench.areas.reserving import tables, verdicts
from workbench.areas.reserving.analysis import ReservingAnalysis
from workbench.areas.reserving.charts import data, diagnostics, reserves
from workbench.exhibits import Exhibit
from workbench.ui import controls
from workbench.ui.display import show, side_by_side
from workbench.ui.page import Page

_RESIDUALS, _PAIR = "residuals", "pair"
_PLOTS: dict[str, Callable[[ReservingAnalysis], list[Exhibit]]] = {
    _RESIDUALS: lambda analysis: [
        diagnostics.residuals_by(analysis, "origin"),
        diagnostics.residuals_by(analysis, "calendar"),
        diagnostics.residuals_by(analysis, "step"),
        diagnostics.residuals_by_amount(analysis),
    ],
    "variance": lambda analysis: [diagnostics.residuals_by_amount(analysis, ranked=ranked) for ranked in (False, True)],
    "stability": lambda analysis: [diagnostics.residuals_by(analysis, "origin")],
    "correlation": lambda analysis: [
        diagnostics.correlation_map(analysis, of_increments=each) for each in (False, True)
    ],
    "calendar": lambda analysis: [
        diagnostics.residuals_by(analysis, "calendar"),
        diagnostics.residual_heat_map(analysis),
    ],
    "normality": lambda analysis: [diagnostics.normal_plot(analysis)],
}


def render(page: Page[ReservingAnalysis]) -> None:
    analysis = page.analysis
    show(page, tables.tests(analysis))
    names = {_RESIDUALS: "Residuals"} | {name: text.title for name, text in verdicts.TESTS.items()}
    names |= {_PAIR: "Paid against incurred"} if len(analysis.triangles()) == 2 else {}
    with st.container(horizontal=True, vertical_alignment="bottom", horizontal_alignment="distribute"):
        view = controls.view_choice(page, "diagnostic", "Plots", names)
        controls.control(page, "level", width=170)
    if view in verdicts.TESTS:
        lead = "Rejected." if view in verdicts.rejected(analysis.diagnostics()) else "What a rejection would mean:"
        st.markdown(f"**{lead}** {verdicts.TESTS[view].advice}")
    if view == _PAIR:
        show(page, reserves.paid_against_incurred(analysis))
    elif analysis.diagnostics().residuals.empty:
        st.caption("No step has three ratios that differ, so there are no residuals to plot.")
    elif view == "intercept":
        _intercept(page)
    else:
        plots = _PLOTS[view](analysis)
        side_by_side(page, plots, min(len(plots), 2))


def _intercept(page: Page[ReservingAnalysis]) -> None:
    names = dict(enumerate(tables.steps(page.analysis.triangle())))
    step = controls.view_choice(page, "step", "Step to look at", names, as_list=True, width=170)
    show(page, data.step_scatter(page.analysis, step), tables.regressions(page.analysis))

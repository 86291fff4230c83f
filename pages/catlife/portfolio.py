"""The Portfolio tab: the lives as they were understood, and the file behind them."""

import streamlit as st

from workbench.areas.catlife.analysis import CatLifeAnalysis
from workbench.areas.catlife.charts.inputs import profile
from workbench.areas.catlife.tables import inputs
from workbench.ui.display import show, side_by_side
from workbench.ui.page import Page
from workbench.ui.refusals import guard
from workbench.ui.uploads import tables_panel


def render(page: Page[CatLifeAnalysis]) -> None:
    analysis = page.analysis
    with st.container(), guard(page):
        show(page, inputs.blocks(analysis))
        side_by_side(page, [profile(analysis, amounts=False), profile(analysis, amounts=True)])
        show(page, inputs.reach(analysis))
    st.subheader("File", anchor=False)
    tables_panel(page, ["portfolio"])

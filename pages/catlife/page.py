"""The CAT life page: its sidebar and its tabs."""

from contextlib import suppress

import streamlit as st

from engine.errors import InputError
from pages.catlife import accumulation, compare, editors, events, one_event, portfolio, price
from workbench.areas.catlife import AREA
from workbench.areas.catlife.analysis import CatLifeAnalysis
from workbench.ui import controls
from workbench.ui.frame import render_page
from workbench.ui.page import Page

TABS = {
    "Portfolio": portfolio.render,
    "Events": events.render,
    "One event": one_event.render,
    "Price": price.render,
    "Compare": compare.render,
    "Accumulation": accumulation.render,
}


def sidebar(page: Page[CatLifeAnalysis]) -> None:
    with suppress(InputError):  # without a portfolio the other controls must still show
        if page.analysis.cedants():
            controls.control(page, "cedant")
        if terms := page.analysis.written_terms():
            controls.button(
                page, "written_terms", "Take its terms from the treaties", lambda study: study.revise(**terms)
            )
    st.subheader("Assumptions", anchor=False)
    editors.layers(page, annual_terms=False)
    controls.control(page, "min_victims")
    for column, name in zip(st.columns([3, 2]), ("population", "country"), strict=True):
        with column:
            controls.control(page, name)
    for name in ("sd_ratio", "all_hit", "disability_ratio", "loading"):
        controls.control(page, name, disabled=not page.analysis.applies(name))


def render() -> None:
    render_page(AREA, sidebar, TABS)


if __name__ == "__main__":
    render()

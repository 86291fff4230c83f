"""The buttons that take another page's figures."""

from typing import Any

import streamlit as st

from workbench.areas import load_area
from workbench.areas.links import LINKS
from workbench.study.links import Link
from workbench.study.state import Study
from workbench.ui import controls
from workbench.ui.page import Page
from workbench.ui.session import workspace_of
from workbench.ui.text import caption


def links_sidebar(page: Page[Any]) -> None:
    links = [link for link in LINKS if link.target == page.area.key]
    if not links:
        return
    with st.expander("From other pages"):
        for number, link in enumerate(links):
            _link_button(page, link, f"link.{number}")
        for line in page.analysis.provenance():
            caption(line)


def _link_button(page: Page[Any], link: Link, key: str) -> None:
    workspace = page.workspace

    def follow(_: Study) -> Study:
        return link.follow(workspace_of(load_area(link.source)).analysis(), workspace.analysis())

    controls.button(page, key, link.label, follow, help=link.help, width="stretch", wrap=True)

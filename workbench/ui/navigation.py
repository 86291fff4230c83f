"""The pages, found from the list of areas."""

from importlib.resources import files
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from workbench.areas import AREA_KEYS, load_area
from workbench.study.area import Area

_PAGES = Path(str(files("pages")))


def all_pages() -> list[StreamlitPage]:
    home = st.Page(_PAGES / "home.py", title="Home", icon=":material/home:", default=True)
    return [home, *(area_page(load_area(key)) for key in AREA_KEYS)]


def area_page(area: Area) -> StreamlitPage:
    return st.Page(_PAGES / area.key / "page.py", title=area.title, icon=area.icon, url_path=area.key)

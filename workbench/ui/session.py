"""What one browser window holds: a workspace per area."""

import streamlit as st

from workbench import access
from workbench.study.area import Area
from workbench.study.autosave import Autosaves
from workbench.study.state import Study
from workbench.study.workspace import Workspace


def autosaves() -> Autosaves:
    return access.current.autosaves(st.user)


def workspace_of(area: Area) -> Workspace:
    key = f"{area.key}.workspace"
    if key not in st.session_state:
        st.session_state[key] = Workspace(Study.on_sample(area), autosaves())
    workspace: Workspace = st.session_state[key]
    return workspace

"""The peer of the repaint benchmark: one slider, four charts, and nothing to compute."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

if __name__ == "__main__":
    st.set_page_config(layout="wide")
    st.title("Bare page")
    phase = st.slider("Phase", 0, 100)
    x = np.linspace(0, 10, 600)
    for number, column in enumerate([*st.columns(2), *st.columns(2)]):
        column.plotly_chart(go.Figure(go.Scatter(x=x, y=np.sin(x + phase + number))), key=f"chart{number}")

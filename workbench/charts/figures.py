"""Whole figures that several areas draw."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.arrays import Floats
from workbench.charts.theme import (
    BLUE,
    DIVERGING,
    GREEN,
    GREY,
    HEIGHT,
    INK,
    RED,
    SEQUENTIAL,
    Spec,
    axis,
    chart,
    label_axis,
)
from workbench.charts.traces import bars, rule
from workbench.formats import Format

_LABELLED_COLUMNS = 20


def heat_map(
    title: str,
    cells: pd.DataFrame,
    show: Format,
    *,
    centre: float | None = None,
    labelled_columns: int = _LABELLED_COLUMNS,
) -> go.Figure:
    """Laid out like the table, with the axes' names as titles. `centre` makes the colours diverge from it."""
    values = cells.to_numpy(float)
    labelled = values.shape[1] <= labelled_columns and len(values) <= 40
    trace: Spec = {
        "type": "heatmap",
        "x": cells.columns.astype("str"),
        "y": cells.index.astype("str"),
        "z": values,
        "text": [[show(value) for value in row] for row in values.tolist()],
        "texttemplate": "%{text}" if labelled else "",
        "textfont": {"size": 11, "color": INK},
        "hovertemplate": "%{y}, %{x}: %{text}<extra></extra>",
        "hoverongaps": False,
        "colorscale": SEQUENTIAL if centre is None else DIVERGING,
        "zmid": centre,
        "showscale": not labelled,
        "colorbar": {"thickness": 12, "tickformat": ".0%" if show.percent else ",~f", "outlinewidth": 0},
        "xgap": int(labelled),
        "ygap": int(labelled),
    }
    rows = label_axis(str(cells.index.name or ""), autorange="reversed")
    height = int(np.clip(110 + 21 * len(values), HEIGHT, 760))
    return chart(title, [trace], label_axis(str(cells.columns.name or "")), rows, height=height)


def histogram(
    title: str,
    samples: Floats,
    x_title: str,
    marks: Mapping[str, float],
    *,
    curves: Sequence[Spec] = (),
    name: str = "Simulations",
) -> go.Figure:
    """Binned here, so that the browser gets 60 bars and not every sample. Heights are densities."""
    low, high = np.quantile(samples, [0.0005, 0.9995])
    counts, edges = np.histogram(
        samples,
        60,
        (low, high) if high - low > 1e-9 * abs(high) else (low - 1 - abs(low) / 100, high + 1 + abs(high) / 100),
    )
    shares = counts / len(samples)
    hover = "%{x:,.2~f}: %{customdata:.2%} of the simulations<extra></extra>"
    columns = bars(
        (edges[1:] + edges[:-1]) / 2,
        shares / np.diff(edges),
        name,
        customdata=shares,
        hovertemplate=hover,
        opacity=0.6,
    )
    rules = [rule(x=value, label=label, colour=INK) for label, value in marks.items()]
    return chart(
        title,
        [columns, *curves],
        axis(x_title),
        axis("Density", showticklabels=False),
        bargap=0.04,
        shapes=rules,
    )


def waterfall(
    title: str,
    y_title: str,
    start: tuple[str, float],
    steps: Sequence[tuple[str, float]],
    end: str,
    show: Format,
    *,
    colours: tuple[str, str] = (RED, GREEN),
    wrap: int = 14,
    **layout: Any,
) -> go.Figure:
    """The last bar is the first plus the steps. The axis starts near the levels, so that small steps show.

    `colours` are those of a step up and of a step down. Labels break into lines of `wrap` characters.
    """
    levels = np.cumsum([start[1], *(change for _, change in steps)])
    labels = [start[0], *(label for label, _ in steps), end]
    trace = {
        "type": "waterfall",
        "x": np.arange(len(labels)),  # by position, as two labels may be alike
        "y": [start[1], *(change for _, change in steps), 0],
        "measure": ["absolute", *["relative"] * len(steps), "total"],
        "text": [
            show(start[1]),
            *(replace(show, signed=True)(change) for _, change in steps),
            show(levels[-1]),
        ],
        "hovertext": labels,
        "hovertemplate": "%{hovertext}: %{text}<extra></extra>",
        "textposition": "outside",
        "cliponaxis": False,
        "increasing": {"marker": {"color": colours[0]}},
        "decreasing": {"marker": {"color": colours[1]}},
        "totals": {"marker": {"color": BLUE}},
        "connector": {"line": {"color": GREY, "width": 1}},
    }
    room = np.ptp(levels) or abs(levels[0]) or 1.0
    bottom = max(levels.min() - room, 0) if levels.min() >= 0 else levels.min() - 0.2 * room
    y = axis(y_title, range=[bottom, levels.max() + 0.2 * room], tickformat=".2~%" if show.percent else None)
    ticks = [textwrap.fill(label, wrap, break_long_words=False) for label in labels]
    # Plotly would silently drop a label that overflows the plot.
    bare: Spec = {"showgrid": False, "zeroline": False, "tickfont": {"size": 12}}
    x = axis(tickvals=trace["x"], ticktext=ticks, ticklabeloverflow="allow", **bare)
    return chart(title, [trace], x, y, **layout)

"""Shapes that several PTR exhibits share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from workbench.charts.theme import INK, LIGHT, Spec, axis, chart, colour, label_axis
from workbench.charts.traces import bars, line, rule
from workbench.exhibits import Columns, Table
from workbench.formats import CHANGE, COUNT, PERCENT, RATIO, WHOLE_PERCENT

AMOUNTS: Columns = {"premium": "Premium", "ptr": "PTR", "equilibrium_ratio": ("Ratio", RATIO), "result": "Result"}
RESULTS: Columns = {
    "policies": ("Policies", COUNT),
    **AMOUNTS,
    "result_rate": ("Result rate", CHANGE),
    "reference_combined_ratio": ("PTR / premium", PERCENT),
    "modelled_share": ("Modelled", WHOLE_PERCENT),
}
CAUSES: Columns = {
    "result_before_discount": "Result at list",
    "discounts": "Discounts",
    "ratio_before_discount": ("Ratio at list", RATIO),
    "loss_ratio": ("Loss ratio", PERCENT),
    "combined_ratio": ("Combined ratio", PERCENT),
    "combined_ratio_with_reinsurance": ("With reinsurance", PERCENT),
}


def table(title: str, frame: pd.DataFrame, index: Sequence[str], columns: Columns, **options: Any) -> Table:
    """`index` has the headers of the frame's index, which is not shown if there are none."""
    named = frame.rename_axis(list(index)).rename(index=str) if index else frame.reset_index(drop=True)
    return Table.of_columns(title, named, columns, **options)


def curves(x: Any, series: Mapping[str, Any]) -> list[Spec]:
    return [
        line(x, values, str(name), colour(place), mode="lines+markers")
        for place, (name, values) in enumerate(series.items())
    ]


def over_exposure(title: str, x_title: str, y_title: str, exposure: pd.Series, traces: Sequence[Spec]) -> go.Figure:
    """Lines by level, over the bars of their weight."""
    weights = bars(exposure.index.astype("str"), exposure, str(exposure.name), LIGHT)
    behind = axis(str(exposure.name), side="right", showgrid=False)
    front = axis(y_title, overlaying="y", side="left", rangemode="tozero", tickmode="auto")
    return chart(
        title, [weights, *(each | {"yaxis": "y2"} for each in traces)], label_axis(x_title), behind, yaxis2=front
    )


def ratio_shares(ratios: Any, weights: Any = None) -> pd.Series:
    """The weight in each 0.05 of ratio. The last holds all beyond 2."""
    counts, edges = np.histogram(np.clip(np.nan_to_num(ratios), 0, 2.02), np.arange(42) / 20, weights=weights)
    return pd.Series(counts, edges[:-1] + 0.025)


def ratio_histograms(title: str, shares: dict[str, pd.Series], y: dict[str, object]) -> go.Figure:
    steps = curves(ratio_shares([]).index, shares)
    traces = [each | {"mode": "lines", "line": each["line"] | {"shape": "hvh"}} for each in steps]
    return chart(
        title, traces, axis("Premium / technical price (2 and over together)"), y, shapes=[rule(x=1, colour=INK)]
    )

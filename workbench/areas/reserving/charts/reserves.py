"""Reserves, their errors and their distributions."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from engine.arrays import Floats, divide
from engine.reserving import Reserves
from engine.reserving.results import Distribution
from workbench.areas.reserving import tables
from workbench.areas.reserving.analysis import ReservingAnalysis
from workbench.charts.figures import histogram
from workbench.charts.theme import BLUE, GREY, INK, ORANGE, PALETTE, axis, chart, label_axis, percent_axis
from workbench.charts.traces import bars, line, points, rule
from workbench.formats import plain_percent


def support(distribution: Distribution) -> Floats:
    """Amounts over which to draw a density."""
    return np.linspace(distribution.quantile(0.0005), distribution.quantile(0.9975), 120)


def ultimates(analysis: ReservingAnalysis) -> go.Figure:
    found, origins = analysis.selection().by_origin, tables.origins(analysis.triangle())
    reserve = found["reserve"]
    known = "Incurred to date" if analysis.is_ibnr_only() else "Paid to date"
    traces = [
        bars(origins, found["ultimate"] - reserve, known, BLUE),
        bars(origins, reserve, analysis.reserve_label(), ORANGE),
    ]
    y = axis(analysis.money.label("Cost"), hoverformat=",.2~f")
    return chart("Where the cost still to come lies", traces, label_axis("Origin"), y, barmode="relative")


def forest(analysis: ReservingAnalysis, outcomes: Mapping[str, Distribution | float]) -> go.Figure:
    spans = [
        (each.mean, *analysis.reserve_range(each)) if isinstance(each, Distribution) else (each,) * 3
        for each in outcomes.values()
    ]
    means, low, high = np.array(spans).T
    whiskers = {"type": "data", "array": high - means, "arrayminus": means - low, "thickness": 2, "width": 3}
    hover = "%{y}: %{x:,.2~f}, from %{customdata[0]:,.2~f} to %{customdata[1]:,.2~f}<extra></extra>"
    trace = points(
        means,
        list(outcomes),
        size=9,
        error_x=whiskers,
        customdata=np.column_stack([low, high]),
        hovertemplate=hover,
    )
    title = f"Do the methods agree? Each with its {plain_percent(analysis.assumptions.confidence)} range"
    return chart(
        title,
        [trace],
        axis(analysis.money.label(analysis.reserve_label())),
        label_axis(autorange="reversed"),
        height=max(360, 110 + 22 * len(means)),
        shapes=[rule(x=analysis.selection().reserve, label="Selected")],
    )


def relative_errors(analysis: ReservingAnalysis, results: Mapping[str, Reserves]) -> go.Figure:
    origins = tables.origins(analysis.triangle())
    traces = [
        bars(
            origins,
            divide(result.by_origin["se"], result.by_origin["reserve"] + analysis.case_reserves(result).to_numpy()),
            method,
            colour,
        )
        for (method, result), colour in zip(results.items(), PALETTE, strict=False)
    ]
    return chart("Which origins are least certain?", traces, label_axis("Origin"), percent_axis(tables.CV))


def simulated(analysis: ReservingAnalysis, result: Reserves, method: str = "Bootstrap") -> go.Figure:
    found, formula = analysis.distribution(result), analysis.distribution()
    assert found.samples is not None
    curves = (
        [line(support(formula), formula.density(support(formula)), "Mack", ORANGE, hoverinfo="x+name")]
        if formula.se
        else []
    )
    marks = {"Mean": found.mean, "99.5%": found.quantile(0.995)}
    x_title = analysis.money.label(analysis.reserve_label())
    return histogram(
        f"{method}: the simulated distribution, beside Mack's",
        found.samples,
        x_title,
        marks,
        curves=curves,
        name=method,
    )


def paid_against_incurred(analysis: ReservingAnalysis) -> go.Figure:
    traces = []
    for (measure, each), colour, dash in zip(analysis.by_measure().items(), PALETTE, ("solid", "dash"), strict=False):
        found = each.distribution()
        name = f"From {measure}: {analysis.money(found.mean)}"
        if found.se > 0:
            traces.append(
                line(
                    support(found),
                    found.density(support(found)),
                    name,
                    colour,
                    dash=dash,
                    fill="tozeroy",
                    hoverinfo="x+name",
                )
            )
        else:
            traces.append(points([found.mean], [0], name, colour, size=12))
    x = axis(analysis.money.label("Ultimate less paid to date"))
    return chart("Do paid and incurred tell the same story?", traces, x, axis("Density", showticklabels=False))


def one_year(analysis: ReservingAnalysis) -> go.Figure:
    origins = tables.origins(analysis.triangle())
    traces = [
        bars(origins, analysis.one_year().by_origin["se"], "Within one period", INK),
        bars(origins, analysis.mack().by_origin["se"], "To ultimate", GREY),
    ]
    y = axis(analysis.money.label("Standard error"))
    return chart("How much of the error shows in the next period?", traces, label_axis("Origin"), y)

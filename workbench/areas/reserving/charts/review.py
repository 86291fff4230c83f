"""The plots of the back-test, the selection, the segments and the capital."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.reserving import OneYear
from workbench.areas.reserving import tables
from workbench.areas.reserving.analysis import ReservingAnalysis
from workbench.areas.reserving.assumptions import METHODS
from workbench.areas.reserving.charts.reserves import support
from workbench.areas.reserving.tables import review
from workbench.charts.figures import histogram, waterfall
from workbench.charts.theme import BLUE, GREY, INK, ORANGE, PALETTE, axis, chart, label_axis, percent_axis
from workbench.charts.traces import band, bars, line, points, rule, thinned
from workbench.formats import amounts

_LARGEST = 15


def calibration(cells: pd.DataFrame, methods: Sequence[str]) -> go.Figure:
    found = {method: np.sort(cells.loc[cells["method"] == method, "percentile"].dropna()) for method in methods}
    found = {method: values for method, values in found.items() if len(values)}
    margin, edge = 1.36 / np.sqrt(max(map(len, found.values()), default=1)), np.linspace(0, 1, 101)
    traces = [band(edge, (edge - margin).clip(0), (edge + margin).clip(max=1), "95% band", GREY)]
    for (method, values), colour in zip(found.items(), PALETTE, strict=False):
        kept = thinned(values, 500)
        traces.append(points((kept + 1) / (len(values) + 1), values[kept], METHODS[method], colour, size=6))
    return chart(
        "Honest ranges keep a method inside the band",
        traces,
        percent_axis("Expected percentile"),
        percent_axis("Percentile of the actual"),
    )


def misses(analysis: ReservingAnalysis, cells: pd.DataFrame, methods: Sequence[str]) -> go.Figure:
    gaps = (cells["expected"] - cells["actual"]).groupby([cells["method"], cells["origin"]], sort=False).sum()
    traces = [
        bars(gaps[method].index.astype("str"), gaps[method], METHODS[method], colour)
        for method, colour in zip(methods, PALETTE, strict=False)
    ]
    x = label_axis("Origin", categoryarray=tables.origins(analysis.triangle()))
    return chart("Where each method missed", traces, x, axis(analysis.money.label("Expected less actual")))


def experience(analysis: ReservingAnalysis) -> list[go.Figure]:
    found, origins = analysis.experience(), tables.origins(analysis.triangle())
    totals, title = found.totals, analysis.money.label
    steps = [
        ("Experience", totals["experience"]),
        ("New factors", totals["new_factors"]),
        ("New origin", totals["new_origins"]),
    ]
    traces = [
        bars(origins, found.by_origin["expected"], "Expected", GREY),
        bars(origins, found.by_origin["actual"], "Actual"),
    ]
    return [
        chart("Did the latest period bring what was expected?", traces, label_axis("Origin"), axis(title("Movement"))),
        waterfall(
            "Why the chain ladder's ultimate moved",
            title("Ultimate"),
            ("A period ago", totals["opening"]),
            steps,
            "Now",
            amounts(totals),
        ),
    ]


def selected_distribution(analysis: ReservingAnalysis) -> go.Figure:
    found, booked = analysis.selected_distribution(), analysis.assumptions.booked
    marks = {"Selected": found.mean, "99.5%": found.quantile(0.995)} | ({} if booked is None else {"Booked": booked})
    title, x_title = "The distribution about the selected reserve", analysis.money.label(analysis.reserve_label())
    if found.samples is not None:
        return histogram(title, found.samples, x_title, marks)
    trace = (
        line(support(found), found.density(support(found)), fill="tozeroy", hoverinfo="x")
        if found.se
        else points([found.mean], [0])
    )
    rules = [rule(x=value, label=label, colour=INK) for label, value in marks.items()]
    return chart(title, [trace], axis(x_title), axis("Density", showticklabels=False), shapes=rules)


def cash_flows(analysis: ReservingAnalysis) -> go.Figure:
    table = review.cash_flows(analysis)
    flows = table.frame.iloc[:-1]
    traces = [
        bars(flows.index, flows[name], name, colour)
        for name, colour in (("Amount", BLUE), ("Present value", ORANGE))
        if name in flows
    ]
    return chart("When it falls due", traces, label_axis("Calendar period"), axis(table.title))


def largest_segments(analysis: ReservingAnalysis) -> go.Figure:
    found = analysis.book()["reserve"].astype(float).dropna().nlargest(_LARGEST)
    trace = bars(found, found.index, orientation="h")
    return chart(
        "The segments with the most still to pay",
        [trace],
        axis(analysis.money.label(analysis.reserve_label())),
        label_axis(autorange="reversed"),
    )


def by_horizon(analysis: ReservingAnalysis, years: Mapping[str, OneYear]) -> list[go.Figure]:
    def plot(column: str, title: str, y_title: str) -> go.Figure:
        found = {name: year.parameters["by_horizon"][column] for name, year in years.items()}
        traces = [
            line(each.index, each, name, colour, mode="lines+markers")
            for (name, each), colour in zip(found.items(), PALETTE, strict=False)
        ]
        return chart(
            title,
            traces,
            label_axis("Periods ahead"),
            axis(analysis.money.label(y_title), rangemode="tozero"),
            showlegend=True,
        )

    return [
        plot("se", "How soon the error shows", "Standard error"),
        plot("capital", "The capital that each horizon needs", "Rise at 99.5%"),
    ]

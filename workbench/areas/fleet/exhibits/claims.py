"""The claims model: size classes, counts, the tail, costs, segmentations and the annual charge."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.fleet.claims import costs, model
from engine.fleet.claims.sizes import class_table
from engine.losses import exponential_qq, moment_ratios
from workbench.areas.fleet.analysis import FleetAnalysis
from workbench.areas.fleet.exhibits.parts import CHANGE, Columns, lines, log_axis, table
from workbench.areas.fleet.names import SEGMENTATIONS, word
from workbench.charts.theme import GREY, INK, LIGHT, ORANGE, PALETTE, axis, chart, label_axis, percent_axis
from workbench.charts.traces import band, bars, line, points, rule, thinned
from workbench.exhibits import Exhibit, Table
from workbench.formats import COUNT, DECIMAL, FACTOR, P_VALUE, PERCENT, RATE, RATIO, Format, plain_number

Segment = Mapping[str, object]
_TESTS: Columns = {
    "loglik": ("Log-likelihood", Format(1)),
    "aic": ("AIC", Format(1)),
    "ks": ("Kolmogorov D", FACTOR),
    "scaled_ks": ("√n × D", DECIMAL),
    "chi2": ("Chi-square", Format(1)),
    "df": ("Degrees of freedom", COUNT),
    "p_value": ("p-value", P_VALUE),
    "fitted_large_share": ("Large share, by the law", RATE),
    "observed_large_share": ("Large share, observed", RATE),
}
_CLASSES: Columns = {
    "lower": "Premium from",
    "upper": "Up to",
    "variance_share": ("Variance left within", PERCENT),
    "contract_share": ("Contract-years", PERCENT),
    "claim_share": ("Claims", PERCENT),
    "mean_count": ("Claims a year", DECIMAL),
}


def size_classes(analysis: FleetAnalysis) -> list[Exhibit]:
    found, rows, bounds = analysis.size_search(), analysis.experience().full_years, analysis.assumptions.size_bounds
    current = class_table(rows["annual_premium"].to_numpy(), rows["count"].to_numpy(float), bounds)
    steps, last = found.steps, len(found.steps) + 0.5
    branches = [line([bound] * 2, [step, last], hoverinfo="skip") for step, bound in steps["bound"].items()]
    labels = [plain_number(bound) for bound in steps["bound"]]
    nodes = points(steps["bound"], steps.index, size=10, text=labels, mode="markers+text", textposition="top center")
    across = log_axis(analysis.money.label("Annual premium"))
    explained = f"These bounds explain {PERCENT(1 - current['variance_share'].sum())} of the variance of claim counts."
    return [
        *found.warnings,
        chart("Where each step splits the book", [*branches, nodes], across, axis("Step", range=[last, 0.3], dtick=1)),
        chart(
            "What each further class explains",
            [bars(steps.index + 1, steps["r_squared"])],
            label_axis("Number of classes"),
            percent_axis("Variance of counts explained (R²)"),
        ),
        table("Classes found", found.table, _CLASSES, f"They explain {PERCENT(found.r_squared)}, on full years."),
        table("Classes of the review", current, _CLASSES, explained),
    ]


def counts(analysis: FleetAnalysis, size_class: int, flat: bool) -> list[Exhibit]:
    found = analysis.count_laws(size_class, flat)
    shares = found.frequencies[found.frequencies["observed"].cumsum().shift(fill_value=0) < 0.995]
    shown = dict.fromkeys(["poisson", "negative_binomial", "logarithmic", found.table["aic"].idxmin()])
    traces = [
        bars(shares.index, shares["observed"], "Observed", LIGHT),
        *lines(shares[list(shown)], marked=len(shares) < 20),
    ]
    exhibits: list[Exhibit] = [
        chart(
            "Which law follows the observed counts",
            traces,
            axis("Flat-rate claims in a year" if flat else "Claims in a year", dtick=1 if len(shares) < 12 else None),
            percent_axis("Share of full years"),
        )
    ]
    if len(found.panjer) > 1:
        title = "Rising: negative binomial. Flat: Poisson. Falling: binomial"
        exhibits.append(
            chart(
                title,
                lines(found.panjer.to_frame(), marked=True),
                axis("Claims in a year, n", dtick=1),
                axis("n P(n) / P(n − 1)", rangemode="tozero"),
            )
        )
    note = (
        f"Mean {RATIO(found.mean)} a year; the negative binomial's size is {RATIO(found.size)}. A lower AIC is better."
    )
    tests = found.table.assign(df=found.table["df"].clip(lower=0))
    return [*exhibits, table("Laws of counts", tests, _TESTS, note), *found.warnings]


def tail(analysis: FleetAnalysis, segment: Segment) -> list[Exhibit]:
    amounts, money = analysis.experience().costs(**segment), analysis.money
    shapes = costs.shape_estimates(amounts)
    start = analysis.assumptions.large_threshold / 5
    start = start if (amounts > start).sum() >= costs.ENOUGH_EXCESSES else 0
    qq = exponential_qq(amounts, threshold=start)
    qq = qq.iloc[thinned(qq["amount"], 600)]
    # Claims have no order of their own here, so they are taken in a fixed random one.
    ratios = moment_ratios(np.random.default_rng(0).permutation(amounts))
    ratios = ratios.iloc[np.linspace(0, len(ratios) - 1, 400).astype(int)]
    marks = [rule(x=costs.workable_threshold(amounts, analysis.assumptions.large_threshold))]
    across = log_axis(money.label("Threshold"))
    excess = [
        band(shapes.index, shapes["mean_excess_lower"], shapes["mean_excess_upper"]),
        line(shapes.index, shapes["mean_excess"]),
    ]
    estimates = {"shape": "Likelihood", "hill": "Hill", "from_slope": "Slope of the mean excess"}
    return [
        chart(
            "A curve that bends up is heavier than exponential",
            [points(qq["quantile"], qq["amount"], size=5)],
            axis("Exponential quantile"),
            axis(money.label(f"Costs above {plain_number(start)}")),
        ),
        chart(
            "The mean excess is a line where the tail is Pareto",
            excess,
            axis(money.label("Threshold")),
            axis(money.label("Mean excess")),
            shapes=marks,
        ),
        chart(
            "A moment is finite only if its curve falls to 0",
            lines(ratios, {1: "Mean", 2: "Second moment", 3: "Third moment"}),
            axis("Number of claims"),
            percent_axis("Largest claim's share of the sum"),
        ),
        chart(
            "Set the threshold where the shape settles", lines(shapes, estimates), across, axis("Shape ξ"), shapes=marks
        ),
    ]


def ordinary_costs(analysis: FleetAnalysis, segment: Segment) -> list[Exhibit]:
    fit = analysis.claims_model().costs(**segment)
    grid = np.geomspace(np.quantile(fit.ordinary, 0.002), fit.threshold, 120)
    observed = np.searchsorted(fit.ordinary, grid, side="right") / len(fit.ordinary)
    laws = pd.DataFrame(
        {name: each.law.cdf(grid) / each.law.cdf(fit.threshold) for name, each in fit.bodies.items()}, grid
    )
    across = log_axis(analysis.money.label("Cost of a claim"))
    parameters = ", ".join(f"{name} {getattr(fit.body.law, name):.5g}" for name in fit.body.standard_errors)
    note = (
        f"{word(fit.family)}: {parameters}. Each law is truncated at {COUNT(fit.threshold)}. The log-gamma "
        "ignores costs under 1."
    )
    return [
        chart(
            "Which law follows the ordinary costs",
            [line(grid, observed, "Observed", LIGHT, width=7), *lines(laws)],
            across,
            percent_axis("Share of claims below"),
        ),
        chart(
            "How far each law is from the observed costs",
            lines(laws.sub(observed, axis=0)),
            across,
            percent_axis("Fitted less observed share"),
        ),
        table("Laws of ordinary costs", fit.table, _TESTS, note),
    ]


def large_costs(analysis: FleetAnalysis, segment: Segment) -> list[Exhibit]:
    fit, money = analysis.claims_model().costs(**segment), analysis.money
    mean = "infinite" if math.isinf(fit.tail.mean) else money(fit.tail.mean)
    sentence = (
        f"{COUNT(len(fit.large))} claims exceed {money(fit.threshold)}, and the law gives that a probability of "
        f"{RATE(fit.tail_probability)}. The generalized Pareto tail has a scale of {money(fit.tail_scale)} and a "
        f"shape of {RATIO(fit.tail_shape)}: a large claim's mean cost is {mean}."
    )
    found, exhibits = fit.tail_quantiles(), list[Exhibit]([sentence, *fit.warnings])
    parts = {"first 95%": found["level"] <= 0.95, "last 5%": found["level"] > 0.95, "last 0.5%": found["level"] > 0.995}
    for name, among in parts.items():
        if among.any():
            part = found[among].iloc[thinned(found.loc[among, "observed"], 400)]
            ends = [part["observed"].min(), part["observed"].max()]
            traces = [line(ends, ends, colour=GREY, dash="dash"), points(part["observed"], part["fitted"], size=5)]
            title = f"The {name} of large claims: mean gap {CHANGE(found.loc[among, 'gap'].mean())}"
            exhibits.append(chart(title, traces, axis(money.label("Observed")), axis(money.label("Fitted"))))
    gaps = found.iloc[thinned(found["observed"], 600)]
    trace = line(gaps["level"], gaps["gap"], colour=ORANGE)
    return [
        *exhibits,
        chart(
            "Where the fitted tail strays",
            [trace],
            percent_axis("Rank among large claims"),
            percent_axis("Fitted over observed, less 1"),
        ),
    ]


def segmentation(analysis: FleetAnalysis) -> list[Exhibit]:
    found, chosen = analysis.experience(), analysis.assumptions.segmentation
    columns: Columns = {"claims": ("Claims", COUNT)}
    columns = {
        **columns,
        **{name: _TESTS[name] for name in ("scaled_ks", "chi2", "fitted_large_share", "observed_large_share")},
    }
    columns = {
        **columns,
        "shape": ("Shape ξ", RATIO),
        "fitted_large_mean": "Large mean, fitted",
        "observed_large_mean": "Large mean, observed",
    }
    fits = pd.concat(
        {SEGMENTATIONS[way]: model.segment_fits(analysis.claims_model(), way) for way in model.SEGMENTS},
        names=["segmentation"],
    )
    shares = (
        f"{Format(3, percent=True)(model.explained_variance(found, by))} {SEGMENTATIONS[way].lower()}"
        for way, by in model.SEGMENTS.items()
    )
    cells = model.cell_volumes(found, chosen)
    millions = (cells["premium"] * analysis.money.unit / 1e6).unstack()
    thin = pd.DataFrame(
        np.searchsorted([1, 10, 20], millions.fillna(0), side="right"), millions.index, millions.columns
    )
    text = (millions.map(DECIMAL) + " M, " + cells["contracts"].unstack().map(COUNT) + " fleets").where(
        millions.notna(), ""
    )
    heat = {
        "type": "heatmap",
        "x": thin.columns.astype("str"),
        "y": thin.index.map(word),
        "z": thin.to_numpy(),
        "text": text.to_numpy(),
        "texttemplate": "%{text}",
        "hovertemplate": "%{text}<extra></extra>",
        "textfont": {"color": INK, "size": 12},
        "colorscale": [[0, "#EE8F4E"], [1 / 3, "#F6C9A8"], [2 / 3, "#FBEBDD"], [1, "#F4F9FC"]],
        "zmin": 0,
        "zmax": 3,
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }
    title = "Cells too thin to carry a pool: darker under 20, 10 and 1 million of premium"
    return [
        table("Fit by segment", fits, columns, f"Variance of costs explained (R²): {'; '.join(shares)}."),
        chart(title, [heat], label_axis("Size class"), label_axis("Segment", autorange="reversed")),
    ]


def charge(analysis: FleetAnalysis, laws: model.FleetLaws, cap: float) -> list[Exhibit]:
    money = analysis.money
    found = {f"Capped at {plain_number(cap)}": analysis.charge(laws, cap), "Uncapped": analysis.charge(laws, math.inf)}
    levels = np.linspace(0, 0.99, 199)
    traces = [
        line(np.quantile(each.samples, levels), levels, name, colour)
        for (name, each), colour in zip(found.items(), PALETTE, strict=False)
    ]
    centre = cap if math.isfinite(cap) else analysis.assumptions.large_threshold
    moments = pd.DataFrame(
        {each: laws.moments(each) for each in np.geomspace(centre / 10, centre * 30, 30)}, ["mean", "std"]
    ).T
    moments["cv"] = moments["std"] / moments["mean"]
    across, marks = log_axis(money.label("Cap")), [rule(x=centre, label="Cap")] * math.isfinite(cap)
    rows = {}
    for name, each in found.items():
        exact_cv = each.exact_std / each.exact_mean if 0 < each.exact_mean < math.inf else math.nan
        cv = each.std / each.mean if each.mean else math.nan
        for figure, simulated, interval, exact in (
            ("mean", each.mean, each.mean_interval, each.exact_mean),
            ("standard deviation", each.std, each.std_interval, each.exact_std),
            ("coefficient of variation", cv, each.cv_interval, exact_cv),
        ):
            rows[f"{name}: {figure}"] = (simulated, *(interval or (math.nan,) * 2), exact)
    frame = pd.DataFrame(rows, ["Simulated", "95% from", "95% to", "Exact"]).T.rename_axis("Figure")
    return [
        Table(
            money.label("A year's charge"), frame, row_formats={label: RATIO for label in rows if "variation" in label}
        ),
        *found["Uncapped"].warnings,
        chart(
            "What the cap takes off a bad year",
            traces,
            axis(money.label("Charge of the year")),
            percent_axis("Share of years below"),
        ),
        chart(
            "A higher cap adds more noise than cost",
            lines(moments, {"mean": "Mean", "std": "Standard deviation"}),
            across,
            axis(money.label("Charge of the year"), rangemode="tozero"),
            shapes=marks,
        ),
        chart(
            "How steady the charge is at each cap",
            lines(moments[["cv"]]),
            across,
            axis("Coefficient of variation", rangemode="tozero"),
            shapes=marks,
        ),
    ]

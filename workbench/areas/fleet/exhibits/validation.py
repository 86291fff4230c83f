"""The back-test, and the studies of whom the review flags and how steadily."""

from itertools import cycle

import pandas as pd
import plotly.graph_objects as go

from engine.fleet.studies import capping, flagged
from engine.fleet.studies.against_raw import AgainstRaw
from engine.fleet.studies.measures import class_gaps
from engine.fleet.studies.over_time import OverTime
from engine.stats.correspondence import Correspondence
from workbench.areas.fleet.analysis import FleetAnalysis
from workbench.areas.fleet.exhibits.parts import CHANGE, Columns, grouped_bars, lines, spread, table
from workbench.areas.fleet.names import word
from workbench.charts.theme import BLUE, GREY, INK, ORANGE, PALETTE, axis, chart, label_axis, percent_axis, ramp
from workbench.charts.traces import bars, points, rule
from workbench.exhibits import Exhibit, Table
from workbench.formats import COUNT, DECIMAL, FACTOR, PERCENT, RATIO

_SCORES: Columns = {
    "mse_mutualised": ("Squared error, large claims shared", FACTOR),
    "change": ("Change", CHANGE),
    "mse": ("Squared error, uncapped", FACTOR),
    "bias": ("Bias", CHANGE),
    "gini_mutualised": ("Gini, shared", RATIO),
    "gini": ("Gini, uncapped", RATIO),
}
_PREDICTORS = {
    "raw": "Raw ratio",
    "mutualised": "Capped and shared",
    "historical": "Years weighed",
    "complement": "Group's ratio alone",
    "final": "Final ratio",
}
_SIDES = ("top center", "bottom center", "middle right", "middle left")
_FAINT = 0.1  # a category of which the map shows less is faded


def backtest(analysis: FleetAnalysis) -> list[Exhibit]:
    test = analysis.backtest()
    gains = analysis.gains().map(PERCENT)
    shared, uncapped = (
        f"{row.gain} (95% interval {row.lower} to {row.upper})" for row in gains.iloc[::-1].itertuples()
    )
    sentence = (
        f"The review of {test.year - 1} is scored on what {COUNT(len(test.predictions))} fleets then cost in "
        f"{test.year}. "
        f"It removes {uncapped} of the raw ratio's squared error on the claims as they fell. With large claims "
        f"shared out it removes {shared}: a steadier test but an easier one, as the outcome is then smoothed in the "
        "same way as the prediction."
    )
    fifths = {name: test.quintiles(name) for name in ("raw", "final")}
    names, across = (
        {name: _PREDICTORS[name] for name in fifths},
        label_axis("Fifth of premium, from the best predicted"),
    )
    outcome, after = (
        grouped_bars(pd.DataFrame({name: each[column] for name, each in fifths.items()}), names, (GREY, BLUE))
        for column in ("actual_mutualised", "actual_mutualised_over_predicted")
    )
    means: Columns = {
        "fleets": ("Fleets", COUNT),
        "premium": "Premium",
        "predicted": ("Predicted", PERCENT),
        "actual_mutualised": ("Outcome, shared", PERCENT),
        "actual": ("Outcome, uncapped", PERCENT),
        "actual_over_predicted": ("Uncapped over predicted", DECIMAL),
    }
    flags = test.by_flag().rename(index={False: "No", True: "Yes"})
    note = "Weighted by premium. A lower error and a higher Gini are better; bias is prediction less outcome."
    return [
        sentence,
        chart(
            f"Steeper is better: the outcome of {test.year} by prediction",
            outcome,
            across,
            percent_axis("Loss ratio, large claims shared"),
        ),
        chart(
            "Flatter is better: outcome over prediction",
            after,
            across,
            axis("Outcome / prediction"),
            shapes=[rule(y=1)],
        ),
        table("Scores of each predictor", test.scores.rename(index=_PREDICTORS), _SCORES, note),
        table(f"The fleets flagged in {test.year - 1}", flags, means),
        table("Fifths by final ratio", fifths["final"], means),
    ]


def settings(found: pd.DataFrame) -> list[Exhibit]:
    others = found["change"].drop("current").dropna().sort_values()
    trace = bars(others.index.map(word), others, colour=[BLUE if change < 0 else ORANGE for change in others])
    note = (
        "All are scored on one outcome, shared under the current caps. One year's differences of 1% or so may be luck."
    )
    return [
        chart(
            "Which changes would have predicted better (below 0)",
            [trace],
            label_axis("Setting"),
            percent_axis("Change in squared error"),
        ),
        table("Back-test of each setting", found, _SCORES, note),
    ]


def detection(analysis: FleetAnalysis) -> list[Exhibit]:
    found, money = capping.detection(analysis.review()), analysis.money
    across, marks = (
        axis("Final ratio / threshold, in bands of 0.1; 2.5 and above together"),
        [rule(x=0.95, label="Threshold")],
    )
    charts = (
        (
            "Do flagged fleets have more claims?",
            1000 * found["frequency"],
            axis(money.label("Claims per 1 000 of premium")),
        ),
        ("Do they have dearer claims?", found["mean_capped_cost"], axis(money.label("Mean capped cost"))),
        ("Are more of their claims capped?", found["capped_share"], percent_axis("Share of claims capped")),
        ("How many fleets each band holds", found["fleets"], axis("Fleets")),
    )
    return [chart(title, [bars(found.index, values)], across, y, shapes=marks) for title, values, y in charts]


def who_is_flagged(analysis: FleetAnalysis, merge_rare: bool) -> list[Exhibit]:
    found = flagged.flagged_by_value(analysis.review(), analysis.descriptors(merge_rare))
    strength = found.groupby("trait")["cramers_v"].first().sort_values(ascending=False)
    columns: Columns = {
        "share": ("Share of fleets", PERCENT),
        "flagged_share": ("Flagged", PERCENT),
        "correlation": ("Correlation with the flag", RATIO),
        "cramers_v": ("Cramér's V of the trait", RATIO),
    }
    return [
        chart(
            "Which traits go with being flagged",
            [bars(strength, strength.index, orientation="h")],
            axis("Cramér's V: 0 for no link, 1 for a perfect one", showgrid=True),
            label_axis("Trait", autorange="reversed", dtick=1),
        ),
        table("Share flagged by trait", found.loc[strength.index], columns),
    ]


def trait_map(analysis: FleetAnalysis, merge_rare: bool) -> Correspondence:
    return flagged.flagged_map(analysis.review(), analysis.descriptors(merge_rare))


def correspondence(found: Correspondence, axes: tuple[int, int]) -> list[Exhibit]:
    shares, kept = found.axes["benzecri_share"], sorted({*range(1, found.kept + 1), *axes})
    shown = shares[(shares > 0) | (shares.index <= max(kept))]
    scree = [bars(shown.index, shown, colour=[BLUE if number <= found.kept else GREY for number in shown.index])]
    frame, formats = pd.DataFrame(index=found.coordinates.index), {}
    for number in kept:
        times = found.contributions[number] / found.masses.where(found.masses > 0)
        figures = {
            "Coordinate": (found.coordinates, DECIMAL),
            "Contribution": (found.contributions, PERCENT),
            "Cos²": (found.cos2, DECIMAL),
        }
        for name, (values, show) in figures.items():
            frame[f"{name} {number}"], formats[f"{name} {number}"] = values[number], show
        frame[f"Weight {number}"] = ["•" * sum(each > level for level in (1, 2, 3)) for each in times]
    frame = frame.rename(index=str).rename_axis(["Trait", "Value"])
    note = "One, two and three dots mark a contribution above one, two and three times the value's mass."
    return [
        _map(found, axes),
        Table("Values on the axes", frame, formats, note=note),
        chart("The axes in blue hold 80% of the inertia", scree, label_axis("Axis"), percent_axis("Benzécri inertia")),
        *found.warnings,
    ]


def _map(found: Correspondence, axes: tuple[int, int]) -> go.Figure:
    traces, quality = [], found.cos2[list(set(axes))].sum(axis=1)
    # Neighbours on the map put their labels on different sides.
    turns = found.coordinates[axes[0]].where(quality >= _FAINT).rank(method="first").fillna(0).astype(int)
    places = (turns % len(_SIDES)).map(dict(enumerate(_SIDES)))
    for (trait, rows), colour in zip(found.coordinates.groupby("variable", sort=False), cycle(PALETTE[:6])):
        follows, clear = not found.masses[trait].any(), quality[trait].to_numpy() >= _FAINT
        names = [f"{trait}: {value}" for value in rows.index.get_level_values("category")]
        trace = points(
            rows[axes[0]],
            rows[axes[1]],
            "",
            INK if follows else colour,
            symbol="diamond" if follows else "circle",
            size=9,
        )
        trace["marker"]["opacity"] = [1 if each or follows else 0.25 for each in clear]
        labels = [name if each or trait == "Flagged" else "" for name, each in zip(names, clear, strict=True)]
        text = {
            "mode": "markers+text",
            "text": labels,
            "textposition": places[trait].tolist(),
            "textfont": {"size": 11},
        }
        traces.append(trace | text | {"hovertext": names, "hoverinfo": "text"})
    x, y = (
        axis(f"Axis {number}: {PERCENT(found.axes.loc[number, 'benzecri_share'])} of the inertia") for number in axes
    )
    return chart(
        "Traits that lie together go together; black diamonds are the flag and the classes", traces, x, y, height=560
    )


def _cross(title: str, counts: pd.DataFrame, rows: str, columns: str) -> Table:
    frame = counts.rename(columns=lambda each: f"{columns} {each}", index=str).rename_axis(rows)
    return Table(title, frame, default=COUNT, note=f"{PERCENT(class_gaps(counts)[0])} of fleets are in the same class.")


def _gaps(counts: pd.DataFrame, across: str) -> go.Figure:
    gaps = class_gaps(counts)
    return chart(
        "How many classes apart", [bars(gaps.index, gaps)], axis(across, dtick=1), percent_axis("Share of fleets")
    )


def against_raw(found: AgainstRaw) -> list[Exhibit]:
    whole, three, two = found.correlations.map(DECIMAL)
    traces = grouped_bars(found.steps, {"alone": "This step off", "cumulative": "This and all before it off"})
    flags = found.flags.set_axis(["Raw: not flagged", "Raw: flagged"], axis=1).set_axis(["Not flagged", "Flagged"])
    return [
        f"The final ratio's correlation with the raw ratio is {whole}; {three} with the raw ratio limited to "
        f"300%, and {two} at 200%.",
        chart(
            "Which step moves the review away from the raw ratio",
            traces,
            label_axis("Step"),
            axis("Correlation with the final ratio"),
        ),
        _gaps(found.classes, "Class on the raw ratio, less the review's"),
        _cross("Classes under the review and the raw ratio", found.classes, "Review's class", "Raw"),
        Table("Flags under the review and the raw ratio", flags.rename_axis("Review"), default=COUNT),
    ]


def over_time(found: OverTime, trait: str) -> list[Exhibit]:
    def dated(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.set_axis(pd.to_datetime(frame.index) + pd.offsets.MonthEnd())

    when, share = (
        axis("Date of the review", type="date", hoverformat="%b %Y"),
        percent_axis("Share flagged", rangemode="tozero"),
    )
    mix, moves = found.class_mix.iloc[:, 1:], found.moves
    stacked = grouped_bars(mix, {each: f"Class {each}" for each in mix.columns}, ramp(max(mix.shape[1], 1)))
    sentence = (
        f"From last year to this, a fleet's final ratio moved by {100 * moves.mean():+.1f} points on average, "
        "net of rate "
        f"changes: by under 5 points for {PERCENT((moves.abs() < 0.05).mean())} of fleets, and under 10 for "
        f"{PERCENT((moves.abs() < 0.1).mean())}."
    )
    return [
        " ".join([sentence, *found.warnings]),
        chart(
            "The share flagged at each date",
            lines(dated(found.flagged), {"review": "Review", "raw": "Raw ratio"}, marked=True),
            when,
            share,
        ),
        chart(
            f"The share flagged by {word(trait).lower()}", lines(dated(found.groups[trait]), marked=True), when, share
        ),
        chart(
            "The mix of classes above 0",
            stacked,
            label_axis("Date of the review"),
            percent_axis("Share of fleets"),
            barmode="stack",
        ),
        spread("How far final ratios moved in a year", {"": moves}, percent_axis("Change, net of rate changes")),
        _cross("From last year's class to this year's", found.transitions, "Last year's class", "Now"),
        Table(
            "Classes moved in a year",
            class_gaps(found.transitions)
            .rename(index=str)
            .to_frame("Share of fleets")
            .rename_axis("Classes up")
            .query("`Share of fleets` > 0"),
            default=PERCENT,
        ),
    ]

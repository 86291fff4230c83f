"""The tables of the back-test, the selection and the segments."""

import numpy as np
import pandas as pd

from engine.arrays import divide
from workbench.areas.reserving.analysis import ReservingAnalysis
from workbench.areas.reserving.analysis.book import FEW_SEGMENTS
from workbench.areas.reserving.assumptions import METHODS
from workbench.areas.reserving.tables.link_ratios import CV
from workbench.exhibits import Table, with_total
from workbench.formats import FACTOR, PERCENT, RATE, RATIO


def ranking(scores: pd.DataFrame, skipped: dict[str, str]) -> Table:
    frame = scores.set_axis(["Error", "Bias", "Within 5% to 95%", "Distance from uniform"], axis=1)
    if skipped:
        frame = frame.reindex([*frame.index, *skipped]).assign(
            **{"Why not": [""] * len(frame) + list(skipped.values())}
        )
    note = (
        "Each method is refitted from scratch, without your judgement, and foresees one diagonal at a time. A negative "
        "bias means that it foresaw too little. A diagonal's cells are not independent: read close scores as ties."
    )
    frame = frame.rename(index=METHODS).rename_axis("Method")
    return Table("Which method would have done best?", frame, {"Distance from uniform": RATIO}, PERCENT, note)


def experience(analysis: ReservingAnalysis) -> Table:
    headers = ["Expected", "Actual", "Ultimate before", "Experience", "New factors", "New origin", "Ultimate now"]
    frame = analysis.experience().by_origin.set_axis(headers, axis=1).rename_axis("Origin")
    return Table(
        analysis.money.label("The latest diagonal against the chain ladder's forecast"), with_total(frame), total=True
    )


def selection(analysis: ReservingAnalysis) -> Table:
    found, tri, known = analysis.selection(), analysis.triangle(), analysis.triangles()
    frame = pd.DataFrame(
        {f"{measure.capitalize()} to date": each.latest_amounts for measure, each in known.items()}, tri.index
    )
    frame["Ultimate"], frame[analysis.reserve_label()] = found.by_origin["ultimate"], found.by_origin["reserve"]
    if len(known) == 2:
        frame["Case reserves"] = frame["Incurred to date"] - frame["Paid to date"]
        frame["IBNR"] = frame["Ultimate"] - frame["Incurred to date"]
    frame = with_total(frame.rename_axis("Origin"))
    if (premium := analysis.usable_premium()) is not None:
        frame["Loss ratio"] = frame["Ultimate"] / np.append(premium, premium.sum())
    typed, remarks = analysis.overrides(), {tri.locate(origin): text for origin, text in analysis.assumptions.remarks}
    frame["From"] = [
        *("Typed" if row in typed else _blend(found.shares.iloc[row]) for row in range(len(tri.origins))),
        "",
    ]
    if remarks:
        frame["Comment"] = [remarks.get(row, "") for row in range(len(frame))]
    return Table(analysis.money.label("Selected reserve by origin"), frame, {"Loss ratio": PERCENT}, total=True)


def booked_sentence(analysis: ReservingAnalysis) -> str:
    if (booked := analysis.assumptions.booked) is None:
        return ""
    share = analysis.selected_distribution().percentile(booked)
    return f"The booked reserve, {analysis.money(booked)}, covers {PERCENT(share)} of the outcomes."


def cash_flows(analysis: ReservingAnalysis) -> Table:
    tri, found = analysis.triangle(), analysis.present_values()
    headers = {"amount": "Amount", "rate": "Spot rate", "factor": "Discount factor", "present_value": "Present value"}
    frame = found[list(headers) if analysis.has_curve() else ["amount"]].rename(columns=headers)
    frame = frame.rename(index=lambda period: tri.diagonal_name(tri.latest_diagonal + period)).rename_axis("Period")
    formats = {header: show for header, show in (("Spot rate", RATE), ("Discount factor", FACTOR)) if header in frame}
    title = "Expected change in incurred" if analysis.is_ibnr_only() else "Expected payments"
    note = "Each falls in the middle of its period. A tail factor's part falls one period after the last age."
    return Table(
        analysis.money.label(title), with_total(frame, dict.fromkeys(formats, np.nan)), formats, note=note, total=True
    )


def segments(analysis: ReservingAnalysis, reviews: pd.DataFrame | None) -> Table:
    book, label = analysis.book(), analysis.reserve_label()
    frame = (
        book[["reserve", "se", "one_year_se"]]
        .set_axis([label, "Standard error", "One-year error"], axis=1)
        .astype(float)
    )
    totals = {"Standard error": analysis.book_error("se"), "One-year error": analysis.book_year_error() or np.nan}
    frame = with_total(frame.rename_axis("Segment"), totals)
    frame.insert(2, CV, divide(frame["Standard error"], frame[label]))
    words = {} if reviews is None else {"Tests that reject": reviews["rejected"], "Best back-test": reviews["winner"]}
    words |= {"Why not": book["refusal"], "Serious warning": book["warning"]}
    frame = frame.assign(**{header: [*map(str, texts), ""] for header, texts in words.items() if (texts != "").any()})
    note = "Each segment is under its own judgement."
    if len(book) > FEW_SEGMENTS:
        note += " With so many, the back-test leaves out the trend models and the simulations."
    return Table(analysis.money.label("All segments"), frame, {CV: PERCENT}, note=note, total=True)


def _blend(shares: pd.Series) -> str:
    names = METHODS | {"bornhuetter_ferguson": "BF"}  # as in the sidebar; in full it overflows the table
    return ", ".join(f"{share:.0%} " * bool(share < 1) + names[key] for key, share in shares.items() if share)

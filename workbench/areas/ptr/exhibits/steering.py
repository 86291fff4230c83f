"""Monitoring, and what measures would do."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.arrays import divide
from engine.errors import InputError
from engine.ptr import monitoring
from engine.ptr.monitoring import RESULT_BAND
from engine.stats.glm.levels import encode
from workbench.areas.ptr.analysis import PtrAnalysis, words
from workbench.areas.ptr.exhibits.common import SIGNED, Columns, curves, ratio_shares, table
from workbench.areas.ptr.exhibits.overview import band_name
from workbench.charts.figures import heat_map
from workbench.charts.theme import BLUE, GREY, INK, ORANGE, axis, chart, label_axis, percent_axis
from workbench.charts.traces import bars, line, points, rule
from workbench.exhibits import Exhibit, Table, with_total
from workbench.formats import COUNT, DECIMAL, PERCENT, RATIO

_AMOUNTS: Columns = {"premium": "Premium", "ptr": "PTR", "equilibrium_ratio": ("Ratio", RATIO), "result": "Result"}
_INDICATORS: Columns = {
    "policies": ("Policies", COUNT),
    **_AMOUNTS,
    "result_rate": ("Result rate", SIGNED),
    "result_before_discount": "From the tariff",
    "discounts": "From discounts",
    "ratio_before_discount": ("Ratio at list", RATIO),
    "loss_ratio": ("Loss ratio", PERCENT),
    "combined_ratio": ("Combined", PERCENT),
    "combined_ratio_with_reinsurance": ("With reinsurance", PERCENT),
    "reference_combined_ratio": ("PTR / premium", PERCENT),
}


def indicators(analysis: PtrAnalysis, name: str) -> Table:
    found = analysis.monitored(name)
    frame = found.table.rename(index=band_name) if name == RESULT_BAND else found.table
    frame = with_total(frame, found.total.to_dict())
    return table(f"By {words(name).lower()}", frame, [f"{words(name)} "], _INDICATORS, total=True)


def crossed(analysis: PtrAnalysis, rows: str, columns: str) -> go.Figure:
    cells = analysis.monitored(rows, columns).table["equilibrium_ratio"].unstack()
    order = [analysis.monitored(name).table.index for name in (rows, columns)]
    cells = cells.reindex(index=order[0], columns=order[1]).rename_axis(index=words(rows), columns=words(columns))
    figure = heat_map("Equilibrium ratio: orange is under 1, blue over", cells, DECIMAL, centre=1)
    return figure.update_traces(reversescale=True)


def policy_list(title: str, policies: pd.DataFrame, **more: str) -> Table:
    return table(title, policies.sort_values("result"), [], {"policy_id": "Policy", **more, **_AMOUNTS})


def make_up(analysis: PtrAnalysis, bound: float, name: str) -> go.Figure:
    policies = analysis.policies()
    groups = {"This band": policies[policies[RESULT_BAND] == bound], "Whole book": policies}
    shares = {label: each[name].value_counts(normalize=True, sort=False) for label, each in groups.items()}
    traces = [bars(v.index.astype("str"), v, k, c) for (k, v), c in zip(shares.items(), (BLUE, GREY), strict=True)]
    return chart("Who is in this band", traces, label_axis(words(name)), percent_axis("Share of policies"))


def mix_by_year(analysis: PtrAnalysis, name: str) -> go.Figure:
    rows = analysis.scoped().rows
    levels = encode(rows, name, dict(analysis.bands())).categorical()
    mix = rows["exposure"].groupby([rows["year"], levels]).sum().unstack(fill_value=0)
    traces = curves(mix.index, dict(mix.div(mix.sum(axis=1), axis=0).items()))
    return chart(
        f"How the mix of {words(name).lower()} has moved", traces, label_axis("Year"), percent_axis("Exposure")
    )


def new_business(analysis: PtrAnalysis, name: str) -> list[Exhibit]:
    lines, policies = analysis.segmented(), analysis.policies()
    generations = analysis.prices().lines.get("underwriting_year", pd.Series(dtype=float))
    if generations.nunique() < 2:
        raise InputError("New business is told by the underwriting year, which needs a column with two values or more.")
    is_new, latest = (generations == generations.max()).to_numpy(), f"{generations.max():.0f}"
    found = monitoring.mix_and_price(lines, is_new, name)
    groups = {
        f"Written in {latest}": policies["underwriting_year"] == latest,
        "Earlier": policies["underwriting_year"] != latest,
    }
    shares = {k: ratio_shares(policies.loc[v, "equilibrium_ratio"]) / max(v.sum(), 1) for k, v in groups.items()}
    totals = {
        f"{k}_ratio": lines["premium"][v].sum() / lines["ptr"][v].sum() for k, v in (("new", is_new), ("old", ~is_new))
    }
    columns: Columns = {
        "old_share": ("Earlier mix", PERCENT),
        "new_share": ("New mix", PERCENT),
        "old_ratio": "Earlier ratio",
    }
    columns = {**columns, "new_ratio": "New ratio", "mix": "Mix effect", "price": "Price effect"}
    gap = table("Why the ratios differ", with_total(found, totals), [words(name)], columns, default=RATIO, total=True)
    return [_histograms("New business against the rest", shares, percent_axis("Share of policies")), gap]


def clients(analysis: PtrAnalysis) -> list[Table]:
    found, against = monitoring.client_view(analysis.prices().lines, analysis.assumptions.target_ratio)
    more = {"client_id": "Client", "client_result": "Client's result"}
    columns: Columns = {"policies": ("Policies", COUNT), **_AMOUNTS, "room": "Room for discount"}
    return [
        policy_list("Losing policies of profitable clients", against[against["result"] < 0], **more),
        policy_list("Profitable policies of losing clients", against[against["result"] > 0], **more),
        table("Clients", found.sort_values("result"), ["Client"], columns),
    ]


def outcome(analysis: PtrAnalysis) -> Table:
    prices, after, idle = analysis.prices(), analysis.outcome(), analysis.renewal().after([])
    rows = {
        name: (count, each.premium, each.ptr, each.equilibrium_ratio, each.result)
        for name, count, each in (
            ("In force today", after.policies, prices),
            ("Renewed, with no measure", idle.retained, idle),
            ("Renewed, after the measures", after.retained, after),
        )
    }
    frame = pd.DataFrame.from_dict(rows, "index", columns=["policies", *_AMOUNTS])
    return table("Before and after", frame, ["Book"], _INDICATORS)


def before_and_after(analysis: PtrAnalysis) -> go.Figure:
    after = analysis.outcome().by_policy
    shares = {
        "Today": ratio_shares(analysis.policies()["equilibrium_ratio"]),
        "After the measures": ratio_shares(divide(after["new_premium"], after["ptr"]), after["stay"]),
    }
    return _histograms("Policies left of the line pay too little", shares, axis("Policies"))


def rate_curve(analysis: PtrAnalysis) -> go.Figure:
    found, now = analysis.rate_curve(), analysis.outcome()
    labels = [f"{rate:+.0%}" for rate in found.index.to_series().where(~found.round(4).duplicated()).dropna()]
    found = found[~found.round(4).duplicated()]
    curve = line(
        found["retained"],
        found["result"],
        "As the rate change moves",
        mode="lines+markers+text",
        text=labels,
        textposition="top center",
    )
    here = points([now.retained], [now.result], "Your measures", ORANGE, size=14)
    title = "Higher rates: a better result, on fewer policies"
    return chart(title, [curve, here], axis("Policies retained"), axis(analysis.money.label("Result")))


def dislocation(analysis: PtrAnalysis, name: str) -> list[Exhibit]:
    after = analysis.outcome().by_policy.assign(level=analysis.policies()[name])
    after = after[after["stay"] > 0].assign(move=lambda each: each["new_premium"] - each["premium"])
    counts = (after["change"].clip(-0.5, 1) * 40).round().value_counts().sort_index()
    spread = chart(
        "How premiums would move",
        [bars(counts.index / 40, counts, width=0.02)],
        percent_axis("Change"),
        axis("Policies"),
    )
    sums = (
        after.assign(up=after["change"] > 1e-9, down=after["change"] < -1e-9)
        .groupby("level")[["up", "down", "move", "premium"]]
        .sum()
    )
    columns: Columns = {
        "down": ("Pay less", COUNT),
        "up": ("Pay more", COUNT),
        "move": "Change",
        "rate": ("Mean change", SIGNED),
    }
    moves: Columns = {
        "policy_id": "Policy",
        "premium": "Premium",
        "new_premium": "New premium",
        "change": ("Change", SIGNED),
    }
    return [
        spread,
        table("Winners and losers", sums.assign(rate=sums["move"] / sums["premium"]), [words(name)], columns),
        table("Largest moves", after.loc[after["move"].abs().nlargest(10).index], [], moves),
    ]


def convergence(analysis: PtrAnalysis) -> list[Exhibit]:
    covers, chosen = analysis.priced_covers() if analysis.origin() == "claims" else [], analysis.assumptions
    common = chosen.inflation if isinstance(chosen.inflation, float) else 0.0
    sue = analysis.monitored("cover").table["sue"]
    rate = float(np.average([analysis.inflation(each) for each in covers], weights=sue[covers])) if covers else common
    years = dict(
        zip(
            ["Today", *(f"Year {n}" for n in range(1, 6))],
            analysis.renewal().over_years(analysis.measures(), rate),
            strict=True,
        )
    )
    rows = {}
    for name, each in years.items():
        inside, kept = each["ratio"].between(chosen.underpriced, chosen.overpriced), each["stay"].sum()
        rows[name] = (
            kept,
            *divide([each["premium"] @ each["stay"], each["stay"] @ inside], [each["ptr"] @ each["stay"], kept]),
        )
    frame = pd.DataFrame.from_dict(rows, "index", columns=["policies", "equilibrium_ratio", "inside"])
    shares = {name: ratio_shares(each["ratio"], each["stay"]) for name, each in years.items()}
    note = f"The measures repeat each year, and the PTR grows by {PERCENT(rate)} a year. There is no new business."
    return [
        _histograms("The measures, repeated for five years", shares, axis("Policies")),
        table("Year by year", frame, ["When"], {**_INDICATORS, "inside": ("Within the zones", PERCENT)}, note=note),
    ]


def best_prices(analysis: PtrAnalysis) -> go.Figure:
    chosen, policies = analysis.assumptions, analysis.policies()
    best = analysis.renewal().best_prices(chosen.max_increase, chosen.max_decrease)
    shares = {
        "Today": ratio_shares(policies["equilibrium_ratio"]),
        "Best price": ratio_shares(divide(best, policies["ptr"])),
    }
    title = (
        f"At the prices that maximise the result, premiums move by {SIGNED(best.sum() / policies['premium'].sum() - 1)}"
    )
    return _histograms(title, shares, axis("Policies"))


def _histograms(title: str, shares: dict[str, pd.Series], y: dict[str, object]) -> go.Figure:
    steps = curves(ratio_shares([]).index, shares)
    traces = [each | {"mode": "lines", "line": each["line"] | {"shape": "hvh"}} for each in steps]
    return chart(
        title, traces, axis("Premium / technical price (2 and over together)"), y, shapes=[rule(x=1, colour=INK)]
    )

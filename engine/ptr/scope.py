"""The part of the data that is studied, and its reconciliation with the files and with control totals."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.arrays import Bools, divide
from engine.errors import InputError, Serious
from engine.prose import listed
from engine.ptr.columns import named
from engine.ptr.database import Joined
from engine.ptr.doubts import OUTCOMES
from engine.stats.glm.levels import encode
from engine.tables.headers import fold

MEASURES = ["exposure", "earned_premium", "claims", "amount"]
_NO = re.compile(r"0*|n|f|no|none|false|faux|missing|aucune?|(non|not|hors|sans).*")
_MOST_OFF_CONTROL = 0.01


def among(table: pd.DataFrame, filters: Mapping[str, Collection[str]]) -> Bools:
    """The rows whose level, in each column, is one of those given."""
    chosen = np.ones(len(table), bool)
    for name, levels in filters.items():
        factor = encode(table, name, limit=None)
        chosen &= np.isin(factor.levels, list(levels))[factor.codes]
    return chosen


def natural_events(claims: pd.DataFrame) -> Bools:
    if "natural_event" not in claims:
        return np.zeros(len(claims), bool)
    factor = encode(claims, "natural_event", limit=None)
    return np.array([not _NO.fullmatch(fold(level)) for level in factor.levels], bool)[factor.codes]


def narrowed(joined: Joined, filters: Mapping[str, Collection[str]], *, without_natural: bool = False) -> Joined:
    """The rows that pass the filters, with their kept claims alone."""
    inside = among(joined.rows, filters)
    if not inside.any():
        raise InputError("The filter leaves no policy. Widen it in the Data tab.")
    claims = joined.claims[joined.claims["outcome"] == "kept"]
    if without_natural and natural_events(claims).mean() > 0.5:
        message = "Over half of the claims read as natural events. Write that column as yes or no."
        raise InputError(message, option="without_natural_events")
    claims = claims[inside[claims["row"]] & ~(natural_events(claims) & without_natural)]
    rows = joined.rows if inside.all() else joined.rows[inside].reset_index(drop=True)
    return replace(joined, rows=rows, claims=claims.assign(row=(np.cumsum(inside) - 1)[claims["row"]]))


def by_year(joined: Joined, cover: str, threshold: float = np.inf) -> pd.DataFrame:
    frame = pd.DataFrame(joined.experience(cover, threshold))
    frame["earned_premium"] = frame["exposure"] * joined.rows[f"premium_{cover}"]
    sums = frame.groupby(joined.rows["year"]).sum().rename(columns={"count": "claims"})
    amount = sums["cost"] + sums["excess"]
    return sums.assign(
        amount=amount,
        frequency=divide(sums["claims"], sums["exposure"]),
        mean_cost=divide(amount, sums["claims"]),
        loss_ratio=divide(amount, sums["earned_premium"]),
    )


def totals(joined: Joined) -> pd.DataFrame:
    sums = {cover: by_year(joined, cover)[MEASURES].sum() for cover in joined.covers}
    return pd.DataFrame(sums).T.rename_axis("cover")


def outcomes(joined: Joined, value: str) -> pd.DataFrame:
    """The `size` or the `sum` of the claims, by cover and outcome. Each row adds up to the file's."""
    grouped = joined.claims.groupby(["cover", "outcome"])["amount"].agg(value)
    return grouped.unstack(fill_value=0).reindex(columns=list(OUTCOMES), fill_value=0)


def reconciliation(joined: Joined, scoped: Joined, controls: pd.DataFrame | None = None) -> pd.DataFrame:
    """By cover and stage: in the files, after the join, after the filter, and the control totals."""
    after = totals(joined)
    claims = joined.claims.groupby("cover")["amount"].agg(claims="size", amount="sum")
    files = after[MEASURES[:2]].join(claims, how="outer").fillna(0)
    stages = {"files": files, "joined": after, "in_scope": totals(scoped)}
    if controls is not None:
        covers = [named(cover, files.index) or cover for cover in controls["cover"]]
        stages["control"] = controls.set_axis(covers).reindex(columns=MEASURES)
    found = pd.concat(stages, names=["stage", "cover"]).swaplevel()
    return found.sort_index(level="cover", sort_remaining=False, kind="stable")


def control_gaps(reconciled: pd.DataFrame) -> Iterator[str]:
    if "control" not in reconciled.index.get_level_values("stage"):
        return
    control = reconciled.xs("control", level="stage")
    files = reconciled.xs("files", level="stage").reindex(control.index, fill_value=0)
    gaps = (files / control.where(control != 0) - 1).stack()
    if len(off := gaps[gaps.abs() > _MOST_OFF_CONTROL]):
        said = (f"{name.replace('_', ' ')} of {cover} by {gap:+.1%}" for (cover, name), gap in off.items())
        yield Serious(f"The files differ from the control totals: {listed(said)}.")

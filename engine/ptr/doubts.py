"""Signs that the claims file does not describe the same book, or the same period, as the policies."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.arrays import divide
from engine.errors import Serious
from engine.prose import counted, listed, quoted
from engine.ptr.covers import covers_of

OUTCOMES = {
    "duplicate": "Duplicate",
    "unknown_policy": "Unknown policy",
    "outside_period": "Outside the policy's periods",
    "zero_exposure": "No exposure",
    "cover_not_held": "Cover not held",
    "non_positive": "Nil or net recovery",
    "kept": "Kept",
}
_UNMATCHED = ("unknown_policy", "outside_period", "zero_exposure", "cover_not_held")
_MATERIAL = 0.02
_LEAST_EXPECTED = 20  # claims, for a shortfall to be more than luck


def doubts(rows: pd.DataFrame, claims: pd.DataFrame) -> Iterator[str]:
    yield from _set_aside(rows, claims)
    kept, exposure = claims[claims["outcome"] == "kept"], rows.groupby("year")["exposure"].sum()
    silent = exposure[~exposure.index.isin(claims["year"])]
    if silent.sum() > _MATERIAL * exposure.sum():
        yield Serious(
            f"The claims file has nothing for {listed(silent.index)}, which is {silent.sum() / exposure.sum():.0%} of "
            "the exposure. Leave those years out, or the price is too low."
        )
        return
    for cover in covers_of(rows):
        held = (rows["exposure"] * (rows[f"premium_{cover}"] > 0)).groupby(rows["year"]).sum()
        counts = kept.loc[kept["cover"] == cover, "year"].value_counts().reindex(held.index, fill_value=0)
        shares = divide(held, held.sum(), otherwise=0.0)
        expected = shares * counts.sum()
        if (thin := (shares > _MATERIAL) & (expected >= _LEAST_EXPECTED) & (counts < expected / 4)).any():
            yield Serious(
                f"{cover} has under a quarter of the claims that its exposure implies in {listed(held.index[thin])}. "
                "If the file lacks them, leave those years out, or the price is too low."
            )
    if "start_date" in rows and len(kept) >= 10 * _LEAST_EXPECTED:
        yield from _outside_window(rows, kept["date"])


def _set_aside(rows: pd.DataFrame, claims: pd.DataFrame) -> Iterator[str]:
    def shares(which: pd.Series) -> tuple[float, str]:
        sizes = claims["amount"].clip(lower=0)
        found = divide([which.sum(), sizes[which].sum()], [len(claims), sizes.sum()], otherwise=0.0)
        return float(found.max()), f"{found[0]:.1%} of the claims, {found[1]:.1%} by amount,"

    if orphans := sorted(set(claims["cover"].unique()) - set(covers_of(rows))):
        count = int(claims["cover"].isin(orphans).sum())
        yield Serious(
            f"No premium column matches the claims cover {listed(map(quoted, orphans))}, so the price leaves out "
            f"{counted(count, 'claim')}. Match the covers of the two files."
        )
    share, words = shares(lost := claims["outcome"].isin(_UNMATCHED))
    if share > _MATERIAL:
        reasons = "; ".join(f"{OUTCOMES[k].lower()}: {n}" for k, n in claims["outcome"][lost].value_counts().items())
        yield Serious(f"{words} match no cover held ({reasons}). If they belong to this book, the price is too low.")
    share, words = shares(claims["outcome"] == "duplicate")
    if share > _MATERIAL:
        yield Serious(
            f"{words} repeat a policy, claim number and cover, and are set aside. If they are payments on one claim, "
            "add them up in the file, or the price is too low."
        )


def _outside_window(rows: pd.DataFrame, dates: pd.Series) -> Iterator[str]:
    """A hundredth of the claims lies at each end, and so should about a hundredth of the exposure."""
    first, last = dates.quantile([0.01, 0.99], interpolation="nearest")
    length = (rows["end_date"] - rows["start_date"]).dt.days + 1
    ends = {f"before {first:%Y-%m-%d}": first - rows["start_date"], f"after {last:%Y-%m-%d}": rows["end_date"] - last}
    for when, span in ends.items():
        if (share := np.clip(span.dt.days, 0, length).sum() / length.sum()) > 0.05:
            yield Serious(
                f"{share:.0%} of the exposure is {when}, but only 1% of the claims. If the claims file does not cover "
                "that time, leave it out by the valuation date or the years, or the price is too low."
            )

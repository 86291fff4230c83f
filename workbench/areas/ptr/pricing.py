"""The stages that price the book and steer it. None of them refits a model."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.errors import InputError, blaming
from engine.ptr import chain, monitoring, scope, uncertainty
from engine.ptr.columns import named
from engine.ptr.covers import covers_of, read_lines
from engine.ptr.measures import Measure, Outcome, Renewal
from engine.ptr.price import Loadings, Prices, ready_prices, technical_price
from engine.ptr.screening import decile_edges, screen
from engine.stats.glm.levels import encode
from engine.stats.glm.rating import checked
from workbench.areas.ptr.book import categorised
from workbench.areas.ptr.loading import LoadingAnalysis
from workbench.study.stages import stage, stage_keeping

_LEAST_SHARE = 0.01  # of the PTR, for a segment to be named among the worst or the best


class PricingAnalysis(LoadingAnalysis):
    @stage_keeping(1)
    def book(self) -> tuple[pd.DataFrame, list[str]]:
        """The policies to price, with their warnings."""
        from_claims, chosen = self.origin() == "claims", self.assumptions
        if from_claims and not self.has("portfolio"):
            return chain.book_in_force(self.scoped().rows)
        table = "portfolio" if self.has("portfolio") else "policies"
        with blaming(table=table):
            covers = self.scoped().covers if from_claims else []
            book, warnings = chain.read_book(self.keyed(table), covers, into=dict(chosen.premium_covers))
        return categorised(book), warnings

    @stage
    def rating_tables(self) -> dict[str, pd.DataFrame]:
        if self.origin() != "rating_table":
            return {cover: self.rating(cover) for cover in self.covers()} if self.origin() == "claims" else {}
        table, covers = self.table("rating_table"), covers_of(self.book()[0])
        with blaming(table="rating_table"):
            parts = dict(iter(table.groupby("cover", sort=False))) if "cover" in table else {covers[0]: table}
            if ("cover" not in table and len(covers) > 1) or not all(named(each, covers) for each in parts):
                raise InputError(f'The "cover" column must name covers of the policies: {", ".join(covers)}.')
            return {str(named(cover, covers)): checked(part) for cover, part in parts.items()}

    @stage_keeping(2)
    def lines(self) -> tuple[pd.DataFrame, list[str]]:
        """With their pure premiums, and their warnings."""
        chosen = self.assumptions
        if self.origin() == "lines":
            with blaming(table="lines"):
                lines, warnings = read_lines(self.table("lines"))
            return categorised(lines.assign(cover=lines["cover"].astype("str"))), warnings
        book, doubts = self.book()
        options: dict[str, Any] = {"bonus_malus": chosen.bonus_malus, "unseen": chosen.unseen}
        lines, warnings = chain.rated_lines(book, self.rating_tables(), **options)
        return lines, [*doubts, *warnings]

    def is_ready_priced(self) -> bool:
        return self.origin() == "lines" and "ptr" in self.lines()[0]

    @stage
    def priced_covers(self) -> list[str]:
        """Those with a pure premium in the book."""
        lines = self.lines()[0]
        return [] if self.is_ready_priced() else list(lines.loc[lines["pure_premium"].notna(), "cover"].unique())

    @stage_keeping(2)
    def line_loads(self) -> Floats:
        lines, loads = self.lines()[0], np.zeros(len(self.lines()[0]))
        for cover in self.priced_covers():
            own = (lines["cover"] == cover).to_numpy()
            loads[own] = self.large_load(cover, lines[own])
        if (loads < 0).any():
            raise InputError("A large-loss load cannot be negative.", option="large_load")
        return loads

    def priced(self, loadings: Loadings, *, load: float = 1, ultimate: float = 1, inflation: float = 0.0) -> Prices:
        """`load` and `ultimate` scale their factors, and `inflation` shifts its rate."""
        covers, lines = self.priced_covers(), self.lines()[0]
        factors: dict[str, Any] = {
            "ultimate": {cover: self.ultimate(cover) * ultimate for cover in covers},
            "large_load": self.line_loads() * load,
            "trend": {cover: self.trend(cover, inflation) for cover in covers},
        }
        if self.is_ready_priced():
            return ready_prices(lines)
        return technical_price(lines, loadings, formula=self.assumptions.formula, **factors)

    @stage_keeping(3)
    def prices(self) -> Prices:
        return self.priced(self.assumptions.loadings)

    @stage_keeping(1)
    def segment_columns(self) -> pd.DataFrame:
        """What the lines can be grouped by, numbers being banded."""
        lines = self.lines()[0]
        amounts = ["ptr", "exposure", "year", "policy_id", "client_id", "sue", "fixed", "result_band"]
        found = screen(lines.drop(columns=amounts, errors="ignore"))
        wanted = (found["levels"] > 1) & (found["usable"] | (found["levels"] <= 50) & (found["reason"] != "A premium"))
        first = [name for name in ("cover", "underwriting_year") if name in lines]
        columns, typed = {}, dict(self.assumptions.bands)
        for name in dict.fromkeys([*first, *found.index[wanted & (found["reason"] != "An expense")]]):
            edges = () if name in first else typed.get(name) or decile_edges(lines[name], np.ones(len(lines)))
            if lines[name].dtype.kind != "M":
                columns[name] = encode(lines, name, {name: edges}, limit=None).categorical()
        return pd.DataFrame(columns, lines.index)

    def segments(self) -> list[str]:
        return list(self.segment_columns().columns)

    def segmented(self) -> pd.DataFrame:
        return self.prices().lines.assign(**dict(self.segment_columns().items()))

    @stage
    def monitored(self, *by: str) -> monitoring.Monitoring:
        return monitoring.monitor(self.segmented(), by)

    @stage
    def ranked_segments(self) -> pd.DataFrame:
        """The modelled levels that hold 1% of the PTR, by their `gap` from what the book's own ratio would give."""
        lines, parts = self.prices().lines, {}
        for name, column in self.segment_columns().items():
            sums = {
                each: np.bincount(column.cat.codes, lines[each], len(column.cat.categories))
                for each in ("premium", "ptr", "modelled")
            }
            parts[name] = pd.DataFrame(sums, column.cat.categories)
        found = pd.concat(parts, names=["column", "level"])
        share = found["ptr"] / self.prices().ptr
        found = found.assign(result=found["premium"] - found["ptr"], ratio=found["premium"] / found["ptr"])
        found["gap"] = found["premium"] - found["ptr"] * self.prices().equilibrium_ratio
        return found[(share >= _LEAST_SHARE) & (share < 0.95) & (found["modelled"] > 0)].sort_values("gap")

    @stage_keeping(1)
    def policies(self) -> pd.DataFrame:
        return monitoring.by_policy(self.segmented())

    @stage_keeping(1)
    def renewal(self) -> Renewal:
        chosen = self.assumptions
        own = {(column, level): value for column, level, value in chosen.elasticities}
        return Renewal(self.segmented(), chosen.retention, chosen.elasticity, own)

    def measures(self) -> list[Measure]:
        return [*self.assumptions.measures, self.assumptions.measure]

    @stage_keeping(3)
    def outcome(self) -> Outcome:
        return self.renewal().after(self.measures())

    @stage
    def rate_curve(self) -> pd.DataFrame:
        *earlier, last = self.measures()
        rates = np.arange(-4, 9) / 20
        found = [self.renewal().after([*earlier, replace(last, rate_change=rate)]) for rate in rates]
        return pd.DataFrame([(each.retained, each.result) for each in found], rates, ["retained", "result"])

    @stage
    def reweighted(self, cover: str) -> Floats:
        kept = self.kept(cover)
        inside = scope.among(kept, {"year": [str(year) for year in self.reference_years()]})
        seed = self.assumptions.seed + self.covers().index(cover)
        return uncertainty.reweighted(kept["amount"].to_numpy(), inside, self.threshold(cover), seed=seed)

    @stage
    def ratio_draws(self) -> Floats:
        prices, chosen = self.prices(), self.assumptions
        lines, extra = prices.lines, np.zeros(1)
        for cover in self.priced_covers():
            own = (lines["cover"] == cover).to_numpy()
            load = float(np.average(self.line_loads()[own], weights=lines["pure_premium"][own]))
            growth = uncertainty.claims_growth(self.reweighted(cover), self.ultimate(cover), load)
            extra = extra + lines["sue"][own].sum() * (growth - 1)
        return np.asarray(prices.premium / (prices.ptr + chosen.loadings.price(extra, 0, chosen.formula)))

    @stage
    def sensitivities(self) -> pd.DataFrame:
        """The ratio with each assumption moved down, then up."""
        now = self.assumptions.loadings

        def moved(sign: int) -> dict[str, Prices]:
            variable = min(max(now.variable + sign * 0.02, 0), now.variable + (1 - now.rate) / 2)
            return {
                "Large-loss load ± 50%": self.priced(now, load=1 + sign / 2),
                "Ultimate factor ± 5%": self.priced(now, ultimate=1 + sign / 20),
                "Inflation ± 1 point": self.priced(now, inflation=sign / 100),
                "Variable expenses ± 2 points": self.priced(replace(now, variable=variable)),
                "Fixed cost ± 25%": self.priced(replace(now, fixed=now.fixed * (1 + sign / 4))),
            }

        return pd.DataFrame({sign: {k: v.equilibrium_ratio for k, v in moved(sign).items()} for sign in (-1, 1)})

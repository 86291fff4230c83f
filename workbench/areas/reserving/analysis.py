"""The reserving analysis: each method under the user's judgement, and the headline."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import InputError, Serious
from engine.prose import listed
from engine.reserving import (
    Diagnostics,
    OneYear,
    Reserves,
    Triangle,
    bootstrap,
    chain_ladder,
    diagnose,
    interpolate,
    mack,
    one_year,
)
from engine.reserving.factors import LinkRatios, link_ratios
from engine.reserving.results import Distribution
from sample_data.reserving import generate
from workbench.areas.reserving import verdicts
from workbench.areas.reserving.assumptions import Measure, StruckOut, TypedFactors
from workbench.areas.reserving.triangles import TriangleAnalysis
from workbench.exhibits import Figure, Headline
from workbench.formats import FACTOR, PERCENT, plain_percent
from workbench.study.stages import stage, stage_keeping

_LIVE_DRAWS = 15_000_000  # cells times replicates that the bootstrap does in about a second


class ReservingAnalysis(TriangleAnalysis):
    def struck_out(self) -> StruckOut:
        """Those of the user's exclusions that this triangle has."""
        tri = self.triangle()
        return tuple(cell for cell in self.assumptions.exclude if _has_pair(tri, *cell))

    def typed_factors(self) -> TypedFactors:
        return tuple(typed for typed in self.assumptions.factors if 0 <= typed[0] < self.triangle().last_age)

    def pools(self) -> tuple[int, ...]:
        return tuple(age for age in self.assumptions.pools if 0 < age <= self.triangle().last_age)

    def orphans(self) -> list[str]:
        """The choices that no longer apply. They stay in the study until the user removes them."""
        chosen, struck, typed, pools = self.assumptions, self.struck_out(), self.typed_factors(), self.pools()
        return [
            *(f"the struck-out ratio of {self._cell_name(*cell)}" for cell in chosen.exclude if cell not in struck),
            *(f"the factor typed at step {each[0]}" for each in chosen.factors if each not in typed),
            *(f"the residual pool from age {age}" for age in chosen.pools if age not in pools),
        ]

    def ratio_options(self) -> dict[str, Any]:
        chosen = self.assumptions
        return {
            "last": chosen.last,
            "exclude": self.struck_out(),
            "drop_high": chosen.drop_high,
            "drop_low": chosen.drop_low,
        }

    def factor_options(self) -> dict[str, Any]:
        return self.ratio_options() | {"average": self.assumptions.average, "factors": self.typed_factors()}

    @stage
    def links(self) -> LinkRatios:
        return link_ratios(self.triangle(), **self.ratio_options())

    @stage
    def before_tail(self) -> Reserves:
        return chain_ladder(self.triangle(), **self.factor_options())

    @stage
    def mack(self) -> Reserves:
        chosen = self.assumptions
        tail_errors: dict[str, Any] = (
            {"tail_sigma": chosen.tail_sigma, "tail_se": chosen.tail_se} if self.has_tail() else {}
        )
        return mack(
            self.triangle(),
            tail=chosen.tail,
            sigma_rule=chosen.sigma_rule,
            **self.factor_options(),
            **tail_errors,
        )

    @stage
    def plain_mack(self, measure: Measure) -> Reserves:
        """Without any judgement."""
        return mack(self.triangle_of(measure))

    @stage_keeping(3)
    def bootstrap(self) -> Reserves:
        chosen = self.assumptions
        return bootstrap(
            interpolate(self.triangle()) if chosen.interpolate else self.triangle(),
            n_sims=chosen.n_sims,
            seed=chosen.seed,
            tail=self.mack().parameters["tail"] if isinstance(chosen.tail, str) else chosen.tail,
            process=chosen.process,
            pools=self.pools(),
            progress=self.progress,
            **self.ratio_options(),
        )

    def bootstrap_is_live(self) -> bool:
        return self.triangle().known.sum() * self.assumptions.n_sims <= _LIVE_DRAWS

    @stage
    def one_year(self) -> OneYear:
        chosen = self.assumptions
        return one_year(self.triangle(), tail=chosen.tail, sigma_rule=chosen.sigma_rule, **self.factor_options())

    @stage
    def diagnostics(self) -> Diagnostics:
        return diagnose(self.triangle(), level=self.assumptions.level, exclude=self.struck_out())

    def by_measure(self) -> dict[Measure, "ReservingAnalysis"]:
        """This analysis and, if there is one, that of the other measure under its own judgement."""
        chosen = self.study.assumptions
        return {
            each: self if each == self.basis() else self.variant(chosen.revise(value=each)) for each in self.triangles()
        }

    def averaging_windows(self) -> list[int | None]:
        return [*range(2, len(self.triangle().origins) - 1), None]

    def has_tail(self) -> bool:
        return self.assumptions.tail != 1

    def case_reserves(self) -> pd.Series:
        """What turns the projection's own reserve into the ultimate less paid; 0 unless it projects incurred."""
        found, latest = self.triangles(), self.triangle().latest
        return latest - found.get("paid", self.triangle()).latest_amounts

    def is_ibnr_only(self) -> bool:
        return "paid" not in self.triangles()

    def reserve_label(self) -> str:
        return "IBNR" if self.is_ibnr_only() else "Reserve"

    def distribution(self, result: Reserves | None = None) -> Distribution:
        return (result or self.mack()).distribution(plus=float(self.case_reserves().sum()))

    def reserve_range(self, distribution: Distribution) -> tuple[float, float]:
        outside = (1 - self.assumptions.confidence) / 2
        return distribution.quantile(outside), distribution.quantile(1 - outside)

    @stage
    def true_square(self) -> pd.DataFrame | None:
        """A synthetic sample's whole development, future included."""
        tri, sample = self.triangle(), self.sample
        truth = generate(sample).truth.get(self.basis()) if sample in self.study.area.samples and sample else None
        if truth is None or truth.shape != tri.cells.shape:
            return None
        return truth if np.allclose(truth.to_numpy()[tri.known], tri.cells[tri.known]) else None

    def headline(self) -> Headline:
        result, spread, money = self.mack(), self.distribution(), self.money
        if self.has("premium"):
            self.table("premium")  # a file that the user gave is never passed over
        ultimate = float(result.by_origin["ultimate"].sum())
        share = f" It is {PERCENT(spread.se / spread.mean)} of the reserve." if spread.mean > 0 else ""
        law = "lognormal" if spread.mean > 0 else "normal"
        figures = [
            self._reserve_figure(),
            Figure(
                "se",
                "Standard error",
                spread.se,
                money,
                f"Mack's, to ultimate (erreur de prédiction).{share}",
            ),
            Figure(
                "quantile_75",
                "75% quantile",
                spread.quantile(0.75),
                money,
                f"Of the {law} law (quantile à 75 %).",
            ),
            Figure(
                "quantile_995",
                "99.5% quantile",
                spread.quantile(0.995),
                money,
                f"Of the {law} law (quantile à 99,5 %).",
            ),
            Figure("ultimate", "Ultimate", ultimate, money, "All origins, once fully developed (charge ultime)."),
        ]
        extras = {"ibnr": result.reserve} if self.basis() == "incurred" else {}
        return Headline(figures, verdicts.verdict(self.diagnostics(), self.assumptions.level), extras=extras)

    def briefing(self) -> Headline:
        low, high = self.reserve_range(self.distribution())
        money, confidence = self.money, plain_percent(self.assumptions.confidence)
        figures = [
            self._reserve_figure(),
            Figure("low", "Low end of the range", low, money, "A good outcome (borne basse)."),
            Figure("high", "High end of the range", high, money, "A bad outcome (borne haute)."),
        ]
        cost = "Beyond the case reserves, past claims" if self.is_ibnr_only() else "Past claims"
        sentence = (
            f"{cost} should cost a further {figures[0].text}. If the future follows the past, there is a "
            f"{confidence} chance that the amount is between {money(low)} and {money(high)}."
        )
        return Headline(figures, f"{sentence} {verdicts.plain_verdict(self.diagnostics())}")

    def result_warnings(self) -> Iterable[str]:
        if orphans := self.orphans():
            yield Serious(
                f"Not applied, as the triangle has no such cell: {listed(orphans, 20)}. Remove them under Factors."
            )
        if self.is_ibnr_only():
            yield Serious(
                "There are no payments, so this is the IBNR alone: add the case reserves for the whole reserve."
            )
        yield from self.mack().warnings
        yield from self.data_warnings()
        yield from self.diagnostics().warnings

    def describe(self, name: str) -> str:
        chosen = self.assumptions
        try:
            if name == "value":
                return self.basis().capitalize()
            if name == "exclude" and chosen.exclude:
                return listed((self._cell_name(*cell) for cell in chosen.exclude), 200)
            if name == "factors" and chosen.factors:
                return listed((f"{FACTOR(factor)} at {self._step_name(step)}" for step, factor in chosen.factors), 200)
            if name == "pools" and chosen.pools:
                return listed((self.triangle().ages[age] for age in self.pools()), 200)
            if name == "tail" and isinstance(chosen.tail, str):
                return f"{super().describe(name)}, {FACTOR(self.mack().parameters['tail'])}"
        except InputError:  # without a triangle, the bare values must do
            pass
        return super().describe(name)

    def applies(self, name: str) -> bool:
        if name in ("tail_sigma", "tail_se"):
            return self.has_tail()
        return name not in ("segment", "interpolate")  # these two are listed once they are set

    def _reserve_figure(self) -> Figure:
        less = "incurred to date" if self.is_ibnr_only() else "paid to date"
        about = f"The chain ladder's ultimate on {self.basis()}, less {less} (provision pour sinistres à payer)."
        return Figure("reserve", self.reserve_label(), self.distribution().mean, self.money, about)

    def _cell_name(self, origin: int | str, step: int) -> str:
        return f"{origin} at {self._step_name(step)}"

    def _step_name(self, step: int) -> str:
        tri = self.triangle()
        return tri.step_name(step) if 0 <= step < tri.last_age else f"step {step}"


def _has_pair(tri: Triangle, origin: int | str, step: int) -> bool:
    row = tri.locate(origin)
    return row is not None and 0 <= step < tri.last_age and bool(tri.known[row, step : step + 2].all())

"""The methods side by side. One that cannot run gives its reason, and the others still show."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import plotly.graph_objects as go

from engine.errors import InputError, Serious
from engine.reserving import Reserves
from engine.reserving.results import Distribution
from workbench.areas.reserving import tables
from workbench.areas.reserving.analysis import ReservingAnalysis
from workbench.areas.reserving.assumptions import METHODS
from workbench.areas.reserving.charts import reserves as charts
from workbench.exhibits import Table
from workbench.formats import PERCENT, RATIO

_IN_BARS = ("Mack", "Bootstrap", "Barnett-Zehnwirth", "Gluck")


class Comparison:
    """With `patient` false, methods that would take over a second are left for their own views."""

    def __init__(self, analysis: ReservingAnalysis, *, patient: bool) -> None:
        self.analysis = analysis
        self.results: dict[str, Reserves] = {}
        self.outcomes: dict[str, Distribution | float | str] = {}
        for method, name in METHODS.items():
            if not (patient or analysis.is_quick(method)):
                view = {"bootstrap": "Bootstrap", "hfb": "Other methods"}.get(method, "Trends")
                self.outcomes[name] = f"It takes over a second here: run it under {view}."
            elif method != "chain_ladder":  # which is Mack's reserve
                self._add(method, simulated=patient or analysis.is_ready(analysis.gluck))

    def table(self) -> Table:
        table = tables.methods(self.analysis, self.outcomes)
        doubts = [
            next((each for each in self._own_warnings(name) if isinstance(each, Serious)), "") for name in self.outcomes
        ]
        note = "Mack's reserve is the chain ladder's. Gluck's error shows once it has been simulated, under Trends."
        if "Expected loss" in self.results and self.analysis.prior_loss_ratios() is None:
            note += " With no prior loss ratio of yours, Bornhuetter-Ferguson and the expected loss take Cape Cod's."
        return replace(table, frame=table.frame.assign(Caution=doubts) if any(doubts) else table.frame, note=note)

    def charts(self) -> list[go.Figure]:
        found = {name: outcome for name, outcome in self.outcomes.items() if not isinstance(outcome, str)}
        errors = {name: each for name, each in self.results.items() if name in _IN_BARS and each.se is not None}
        return [charts.forest(self.analysis, found), charts.relative_errors(self.analysis, errors)] if found else []

    def quantiles(self) -> Table:
        return tables.quantiles(
            self.analysis, {name: each for name, each in self.outcomes.items() if isinstance(each, Distribution)}
        )

    def _add(self, method: str, *, simulated: bool) -> None:
        analysis, name = self.analysis, METHODS[method]
        try:
            found = analysis.result(method)
        except InputError as error:
            self.outcomes[name] = str(error)
            return
        if simulated:
            with suppress(InputError):  # the point forecast stands
                found = analysis.with_error(method)
        self.results[name] = found
        whole = float(found.reserve + analysis.case_reserves(found).sum())
        self.outcomes[name] = whole if found.se is None else analysis.distribution(found)

    def _own_warnings(self, name: str) -> list[str]:
        shared = self.results["Mack"].warnings if "Mack" in self.results else ()
        return [each for each in self.results[name].warnings if each not in shared] if name in self.results else []


def method_sentence(analysis: ReservingAnalysis, method: str, result: Reserves) -> str:
    """The few parameters that a method's table does not show."""
    found, money = result.parameters, analysis.money
    if "cape_cod_ratio" in found:
        return (
            f"The prior loss ratio averages {PERCENT(found['loss_ratio'])}. Cape Cod's is "
            f"{PERCENT(found['cape_cod_ratio'])}."
        )
    if method == "london_pivot":
        return f"The lines of all steps meet at {money(-found['pivot'])}."
    if method == "munich":
        return (
            f"The correction's slope λ is {RATIO(found['lambda_paid'])} for paid, and "
            f"{RATIO(found['lambda_incurred'])} for incurred."
        )
    if method == "explicit_inflation":
        return (
            f"In today's money the reserve is {money(found['real_reserve'])}. It is inflated at "
            f"{PERCENT(found['rate'])} "
            f"a year, and each point more adds {money(found['per_point'])}."
        )
    return ""


def bootstrap_warnings(analysis: ReservingAnalysis, result: Reserves) -> Iterator[str]:
    yield from result.warnings
    if analysis.assumptions.average != "volume" or analysis.typed_factors():
        yield "The bootstrap refits volume-weighted factors: it does not follow another average, or typed factors."
    if analysis.has_tail():
        yield "The bootstrap takes the tail factor as known."


def one_year_sentence(analysis: ReservingAnalysis) -> str:
    year, whole, money = analysis.one_year(), analysis.distribution(), analysis.money
    share = f", {PERCENT(year.se / whole.se)} of Mack's error to ultimate" if whole.se else ""
    shock = analysis.capital_of(year)
    return (
        f"Over the next period the ultimate can move with a standard error of {money(year.se)}{share}. "
        f"One time in 200 it would rise by more than {money(shock)}."
    )

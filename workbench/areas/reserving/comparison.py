"""The methods side by side. One that cannot run gives its reason, and the others still show."""

from collections.abc import Callable, Iterator

import plotly.graph_objects as go

from engine.errors import InputError
from engine.reserving import Reserves
from engine.reserving.results import Distribution
from workbench.areas.reserving import tables
from workbench.areas.reserving.analysis import ReservingAnalysis
from workbench.areas.reserving.charts import reserves as charts
from workbench.exhibits import Table
from workbench.formats import PERCENT

MACK, BOOTSTRAP, ONE_YEAR = "Mack", "Bootstrap", "Merz-Wüthrich, one period"


class Comparison:
    """With `patient` false, a bootstrap that would take over a second is left for its button."""

    def __init__(self, analysis: ReservingAnalysis, *, patient: bool) -> None:
        self.analysis = analysis
        self.results: dict[str, Reserves] = {}
        self.outcomes: dict[str, Distribution | str] = {}
        self._add(MACK, analysis.mack)
        if patient or analysis.bootstrap_is_live() or analysis.is_ready(analysis.bootstrap):
            self._add(BOOTSTRAP, analysis.bootstrap)
        else:
            self.outcomes[BOOTSTRAP] = "It takes over a second here: run it under Bootstrap."
        try:
            self.outcomes[ONE_YEAR] = Distribution(analysis.distribution().mean, analysis.one_year().se)
        except InputError as error:
            self.outcomes[ONE_YEAR] = str(error)

    @property
    def distributions(self) -> dict[str, Distribution]:
        return {method: found for method, found in self.outcomes.items() if isinstance(found, Distribution)}

    def table(self) -> Table:
        return tables.methods(self.analysis, self.outcomes)

    def charts(self) -> list[go.Figure]:
        if not self.distributions:
            return []
        return [
            charts.forest(self.analysis, self.distributions),
            charts.relative_errors(self.analysis, self.results),
        ]

    def quantiles(self) -> Table:
        return tables.quantiles(self.analysis, {method: self.distributions[method] for method in self.results})

    def _add(self, method: str, run: Callable[[], Reserves]) -> None:
        try:
            self.results[method] = run()
            self.outcomes[method] = self.analysis.distribution(self.results[method])
        except InputError as error:
            self.outcomes[method] = str(error)


def bootstrap_warnings(analysis: ReservingAnalysis, result: Reserves) -> Iterator[str]:
    yield from result.warnings
    if analysis.assumptions.average != "volume" or analysis.typed_factors():
        yield "The bootstrap refits volume-weighted factors: it does not follow another average, or typed factors."
    if analysis.has_tail():
        yield "The bootstrap takes the tail factor as known."


def one_year_sentence(analysis: ReservingAnalysis) -> str:
    year, whole, money = analysis.one_year(), analysis.distribution(), analysis.money
    share = f", {PERCENT(year.se / whole.se)} of Mack's error to ultimate" if whole.se else ""
    shock = year.quantile(0.995, plus=float(analysis.case_reserves().sum()))
    return (
        f"Over the next period the ultimate can move with a standard error of {money(year.se)}{share}. "
        f"One time in 200 it would rise by more than {money(shock)}."
    )

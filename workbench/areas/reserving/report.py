"""The sections of the reserving report."""

from collections.abc import Iterator
from functools import partial

from workbench.areas.reserving import tables, verdicts
from workbench.areas.reserving.analysis import ReservingAnalysis
from workbench.areas.reserving.charts import data, diagnostics, reserves
from workbench.areas.reserving.comparison import Comparison, bootstrap_warnings, one_year_sentence
from workbench.exhibits import Exhibit, Section


def sections(analysis: ReservingAnalysis) -> list[Section]:
    parts = {
        "The reserve": _reserve,
        "Methods": _methods,
        "Bootstrap": _bootstrap,
        "One-year risk": _one_year,
        "Diagnostics": _diagnostics,
        "Factors": _factors,
        "Data": _data,
    }
    return [Section(title, partial(build, analysis)) for title, build in parts.items()]


def _reserve(analysis: ReservingAnalysis) -> Iterator[Exhibit]:
    yield reserves.ultimates(analysis)
    yield tables.reserves(analysis, analysis.mack(), "Mack")
    yield tables.cash_flows(analysis)


def _methods(analysis: ReservingAnalysis) -> Iterator[Exhibit]:
    comparison = Comparison(analysis, patient=True)
    yield comparison.table()
    yield from comparison.charts()
    yield comparison.quantiles()


def _bootstrap(analysis: ReservingAnalysis) -> Iterator[Exhibit]:
    result = analysis.bootstrap()
    yield reserves.simulated(analysis, result)
    yield from (each for each in bootstrap_warnings(analysis, result) if each not in analysis.mack().warnings)
    yield tables.bootstrap_summary(analysis, result)
    yield tables.reserves(analysis, result, "Bootstrap")


def _one_year(analysis: ReservingAnalysis) -> Iterator[Exhibit]:
    yield one_year_sentence(analysis)
    yield from (each for each in analysis.one_year().warnings if each not in analysis.mack().warnings)
    yield tables.one_year(analysis)


def _diagnostics(analysis: ReservingAnalysis) -> Iterator[Exhibit]:
    yield tables.tests(analysis)
    for name in verdicts.rejected(analysis.diagnostics()):
        yield f"{verdicts.TESTS[name].title}. {verdicts.TESTS[name].advice}"
    if len(analysis.diagnostics().residuals):
        yield diagnostics.residuals_by(analysis, "origin")
        yield diagnostics.residuals_by(analysis, "step")
        yield diagnostics.residuals_by(analysis, "calendar")
    if len(analysis.diagnostics().regressions):
        yield tables.regressions(analysis)
    if len(analysis.triangles()) == 2:
        yield reserves.paid_against_incurred(analysis)


def _factors(analysis: ReservingAnalysis) -> Iterator[Exhibit]:
    yield tables.selected_factors(analysis)
    yield tables.averages(analysis)
    yield tables.link_ratios(analysis)
    if analysis.has_tail():
        yield data.tail_fit(analysis)


def _data(analysis: ReservingAnalysis) -> Iterator[Exhibit]:
    yield data.development_curves(analysis)
    yield from (tables.cumulative(each) for each in analysis.by_measure().values())
    yield tables.completed(analysis)

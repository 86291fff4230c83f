"""One GLM: its rating table, and the statistics of its rows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arrays import Bools, Floats
from engine.errors import Serious
from engine.progress import Progress
from engine.prose import listed, quoted
from engine.stats.glm.cells import Model, Rows, Term, check_factor_count
from engine.stats.glm.families import Family, FamilyName, negative_binomial_alpha
from engine.stats.glm.levels import Bands, Groups
from engine.stats.glm.rating import BASE, COLUMNS
from engine.stats.glm.solver import MAX_STEPS, Solution, solve

OVERDISPERSED = 1.5
_WILD_COEFFICIENT = 10


@dataclass(frozen=True, eq=False)
class GlmFit:
    """`n_parameters` counts the coefficients. `family.alpha` is the negative binomial's, and otherwise 0."""

    rating_table: pd.DataFrame
    deviance: float
    log_likelihood: float
    aic: float
    bic: float
    dispersion: float
    n_rows: int
    n_parameters: int
    converged: bool
    factors: tuple[str, ...]
    model: Model
    family: Family
    solution: Solution
    warnings: tuple[str, ...]

    @property
    def scale(self) -> float:
        """The dispersion that errors and residuals use."""
        return self.dispersion if self.family.name == "gamma" else 1.0


def fit_glm(
    table: pd.DataFrame,
    factors: Sequence[str],
    *,
    family: FamilyName,
    response: str,
    weight: str,
    offset: str | None = None,
    bands: Bands | None = None,
    groups: Groups | None = None,
    progress: Progress | None = None,
) -> GlmFit:
    """E[response] = weight x offset x base x the product of the relativities.

    `poisson` and `negative_binomial` model a count on exposure, and `gamma` a total cost on a count. `binomial`
    models successes on trials, and its table gives odds. Every factor is categorical: `bands` cuts numbers into
    left-closed intervals, and `groups` pools levels. Rows of zero weight are left out.
    """
    return fit_model(table, factors, Model(family, response, weight, offset, bands, groups), progress)


def fit_model(table: pd.DataFrame, factors: Sequence[str], model: Model, progress: Progress | None = None) -> GlmFit:
    wanted = distinct(factors)
    check_factor_count(len(wanted))
    rows, terms = Rows(table, model), []
    for done, name in enumerate(wanted):
        if progress:
            progress(0.4 * done / len(wanted), "Sorting the rows into rating cells")
        terms.append(rows.term(name))
    cells, cell_of = rows.as_cells(terms).collapsed(terms)
    solution = solve(cells, terms, rows.family, progress=progress)
    if model.family == "negative_binomial":
        return _negative_binomial(rows, terms, solution)
    return summarise(rows, terms, rows.family, solution, solution.predictor(cells)[cell_of])


def distinct(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def row_statistics(rows: Rows, family: Family, eta: Floats, n_parameters: int) -> tuple[float, float]:
    """The deviance and Pearson's dispersion, which is NaN when no degree of freedom is left."""
    mean = family.mean(eta, rows.bottom)
    deviance = max(float(family.deviances(rows.top, mean, rows.bottom).sum()), 0.0)
    pearson = float(((rows.top - mean) ** 2 / np.maximum(family.variance(mean, rows.bottom), 1e-300)).sum())
    return deviance, pearson / (len(rows) - n_parameters) if len(rows) > n_parameters else math.nan


def summarise(rows: Rows, terms: Sequence[Term], family: Family, solution: Solution, eta: Floats) -> GlmFit:
    k = len(solution.coefficients)
    deviance, dispersion = row_statistics(rows, family, eta, k)
    likelihood = family.log_likelihood(rows.response, rows.weight, deviance)
    counted = k + (family.name in ("gamma", "negative_binomial"))
    errors = np.sqrt(np.maximum(np.diag(solution.covariance()), 0) * (dispersion if family.name == "gamma" else 1))
    table = _rating_table(terms, solution, errors, float(rows.weight.sum()))
    plain = [term.factor.name for term in terms if not term.factor.sides]
    return GlmFit(
        rating_table=table,
        deviance=deviance,
        log_likelihood=likelihood,
        aic=2 * counted - 2 * likelihood,
        bic=counted * math.log(len(rows)) - 2 * likelihood,
        dispersion=dispersion,
        n_rows=len(rows),
        n_parameters=k,
        converged=solution.converged,
        factors=tuple(term.factor.name for term in terms),
        model=rows.model,
        family=family,
        solution=solution,
        warnings=tuple(_warnings(table, plain, family, solution, dispersion)),
    )


def _negative_binomial(rows: Rows, terms: Sequence[Term], solution: Solution) -> GlmFit:
    """Its likelihood does not add up by cell, so it runs on the rows, alternating with the estimate of alpha."""
    cells, family = rows.as_cells(terms), rows.family
    for _ in range(MAX_STEPS):
        alpha = negative_binomial_alpha(rows.top, family.mean(solution.predictor(cells), rows.bottom))
        if math.isclose(alpha, family.alpha, rel_tol=1e-5, abs_tol=1e-7):
            break
        family = Family(family.name, alpha)
        solution = solve(cells, terms, family, start=solution)
    return summarise(rows, terms, family, solution, solution.predictor(cells))


def _rating_table(terms: Sequence[Term], solution: Solution, errors: Floats, weight: float) -> pd.DataFrame:
    records = [(BASE, BASE, math.nan, math.nan, BASE, math.exp(solution.coefficients[0]), errors[0], weight, "base")]
    for term in terms:
        name, (lower, upper) = term.factor.name, term.factor.bounds()
        for place, (level, column) in enumerate(zip(term.factor.levels, solution.columns[name], strict=True)):
            status = "aliased" if column < 0 and term.statuses[place] == "fitted" else term.statuses[place]
            error = errors[column] if column >= 0 else 0.0 if status == "base" else math.nan
            value = math.exp(solution.effects[name][place])
            bounds = lower[place], upper[place]
            records.append((name, level, *bounds, term.groups[place], value, error, term.weights[place], status))
    return pd.DataFrame([*records, *_side_lines(terms)], columns=COLUMNS)


def _side_lines(terms: Sequence[Term]) -> Iterator[tuple[object, ...]]:
    """The sides of crossed factors that are not in the model, at 1: without their bands the table could not price."""
    listed_already = {term.factor.name for term in terms}
    for term in terms:
        for side in term.factor.sides:
            if side.name not in listed_already:
                listed_already.add(side.name)
                for level, lower, upper, weight in zip(
                    side.levels, *side.bounds(), side.sums(term.weights), strict=False
                ):
                    yield side.name, level, lower, upper, level, 1.0, math.nan, weight, "aliased"


def _warnings(
    table: pd.DataFrame, plain: Sequence[str], family: Family, solution: Solution, dispersion: float
) -> Iterator[str]:
    """`plain` are the factors that are not crossed: a pair is always aliased in part with its sides."""

    factors, levels, statuses = (table[name].to_numpy(object) for name in ("factor", "level", "status"))

    def named(which: Bools) -> str:
        return listed(f"{quoted(levels[line])} of {quoted(factors[line])}" for line in np.flatnonzero(which))

    if not solution.converged:
        yield Serious("The fit did not converge. Group the thin levels, or take out a factor.")
    if (wild := (np.abs(np.log(table["relativity"].to_numpy())) > _WILD_COEFFICIENT) & (factors != BASE)).any():
        yield Serious(f"The relativity is extreme for {named(wild)}: too few claims stand behind it. Group it.")
    if (empty := statuses == "no_claims").any():
        yield f"Priced as the base level, having no claims: {named(empty)}."
    if (aliased := (statuses == "aliased") & np.isin(factors, np.array(plain, object))).any():
        yield f"Aliased, so given a relativity of 1, as earlier factors already tell its rows apart: {named(aliased)}."
    if math.isnan(dispersion):
        yield "There are as many coefficients as rows, so the dispersion cannot be estimated."
    if family.name == "poisson" and dispersion > OVERDISPERSED:
        yield f"The dispersion is {dispersion:.2f}: counts vary more than a Poisson allows. Try the negative binomial."
    if family.name == "negative_binomial" and not family.alpha:
        yield "The counts vary no more than a Poisson allows, so the negative binomial is that Poisson."

"""The years under review, with premiums at today's rates and claims at their ultimate cost in today's money."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.arrays import Bools, Floats, Ints
from engine.checks import check_number
from engine.errors import InputError, Serious, blaming
from engine.fleet.book import Book, Claims, locate
from engine.fleet.rows import Labels
from engine.fleet.rules import ReviewRules
from engine.fleet.schemas import HEADS
from engine.prose import counted, listed, quoted
from engine.tables.cells import cell_text

_WILD_RATE_CHANGE = 5


@dataclass(frozen=True, eq=False)
class Window:
    """Grids have a row per age, the rating year first, and a column per contract of `ids`.

    `rows` holds the book's row for each cell, or -1, and `latest` each contract's latest one. A claim's `cell` is its
    place in a flattened grid. `cost` is its ultimate cost, and `counted` is False if it was left out.
    """

    book: Book
    year: int
    ids: pd.Index
    rows: Ints
    latest: Ints
    size_class: Ints
    size_classes: int
    earned: Floats
    premium: Floats
    weight_edits: Floats
    claims: Claims
    cell: Ints
    cost: Floats
    counted: Bools
    warnings: Sequence[str]

    @property
    def years(self) -> Ints:
        return self.year - np.arange(len(self.rows))

    @cached_property
    def observed(self) -> Bools:
        return self.earned > 0

    @cached_property
    def observations(self) -> Ints:
        return np.asarray(self.observed.sum(axis=0))

    @cached_property
    def in_force(self) -> Bools:
        return np.asarray(self.rows[0] >= 0)

    @cached_property
    def vehicle_type(self) -> Labels:
        return self.book.vehicle_type.take(self.latest)

    @cached_property
    def usage(self) -> Labels:
        return self.book.usage.take(self.latest)

    @cached_property
    def category(self) -> Ints:
        return self.vehicle_type.codes * self.size_classes + self.size_class - 1

    @cached_property
    def annual_premium(self) -> Floats:
        return self.book.annual[self.latest]

    @cached_property
    def claimant(self) -> Ints:
        return self.cell % len(self.ids)

    @cached_property
    def recorded_cost(self) -> Floats:
        return np.asarray(self.claims.costs.sum(axis=0))

    @cached_property
    def recorded(self) -> Floats:
        return self.total(self.recorded_cost)

    @cached_property
    def ultimate(self) -> Floats:
        return self.total(self.cost)

    @cached_property
    def counts(self) -> Floats:
        return self.total(self.counted)

    def total(self, by_claim: Floats | Bools, among: Ints | slice = slice(None)) -> Floats:
        """A grid of sums. `among` gives the claims that the values are for, if not all."""
        sums = np.bincount(self.cell[among], by_claim, self.rows.size)
        return sums.astype(float, copy=False).reshape(self.rows.shape)

    def grid(self, by_row: Floats, otherwise: float = 0.0) -> Floats:
        return np.where(self.rows >= 0, by_row[self.rows], otherwise)

    def claims_of(self, contract: int) -> pd.Series:
        """A contract's claims by name: the claim number, or else the year and the rank by cost, as in "2023 no. 1"."""
        own = np.flatnonzero(self.claimant == contract)
        own = own[np.lexsort((*self.claims.costs[:, own], -self.recorded_cost[own], self.claims.year[own]))]
        years, source = self.claims.year[own], self.claims.source
        ranks = np.arange(len(own)) - np.searchsorted(years, years) + 1
        numbers = source["claim_id"].iloc[self.claims.row[own]].tolist() if "claim_id" in source else [None] * len(own)
        texts = [cell_text(number) for number in numbers]
        names = [
            f"{year} no. {rank}" if not text else f"{text} ({year})" if texts.count(text) > 1 else text
            for text, year, rank in zip(texts, years, ranks, strict=True)
        ]
        return pd.Series(own, pd.Index(names, dtype="str", name="claim"))

    def position(self, contract_id: Hashable) -> int:
        position = int(locate(self.ids, [contract_id])[0])
        if position < 0:
            raise InputError(
                f"There is no contract {quoted(contract_id)} from {self.years[-1]} to {self.year}.",
                value=contract_id,
                option="contract_id",
            )
        return position


def size_class_of(annual_premium: Floats, bounds: Sequence[float]) -> Ints:
    """From 1. A premium on a bound goes above it, even if a division by its exposure left it a hair under."""
    return np.searchsorted(np.asarray(bounds, float), annual_premium * (1 + 1e-14), side="right") + 1


def open_window(book: Book, rules: ReviewRules, year: int | None = None, *, valuation: int | None = None) -> Window:
    """`valuation` is the year at whose end the costs are valued, where the book's own latest year is not."""
    valuation = book.valuation_year if valuation is None else valuation
    year = valuation if year is None else int(check_number(year, "year", whole=True, label="The rating year"))
    rows, column = _rows(book, year, len(rules.age_weights))
    ids = book.ids[column >= 0]
    latest = rows[(rows >= 0).argmax(axis=0), np.arange(len(ids))]
    earned = np.where(rows >= 0, book.earned[rows], 0.0)
    warnings = list(book.warnings)
    premium = earned * _rate_changes(book, rows, latest, warnings)
    premium *= (1 + rules.tariff_inflation) ** np.arange(len(rows))[:, None]
    claims, cell = _matched(book, year, column, earned, rules.drop_unmatched, warnings)
    cost = _ultimate_costs(claims, rules, year, valuation)
    sizes = size_class_of(book.annual[latest], rules.size_bounds)
    parts = (book, year, ids, rows, latest, sizes, rules.size_classes, earned, premium, np.ones(rows.shape))
    arrays = (claims, cell, cost, np.ones(len(cell), bool))
    window = Window(*parts, *arrays, warnings)
    _apply_edits(window, rules, warnings)
    return window


def _rows(book: Book, year: int, length: int) -> tuple[Ints, Ints]:
    """The grid of the book's rows, and each contract's column in it, or -1."""
    age = year - book.year
    inside = np.flatnonzero((age >= 0) & (age < length))
    if not (age == 0).any() or not book.earned[inside].any():
        raise InputError(
            f"There is no contract to rate in {year}. Choose {listed(book.years[::-1], last='or')}.", option="year"
        )
    rated = np.bincount(book.contract[inside], minlength=len(book.ids)) > 0
    column = np.where(rated, np.cumsum(rated) - 1, -1)
    rows = np.full((length, rated.sum()), -1)
    rows[age[inside], column[book.contract[inside]]] = inside
    return rows, column


def _rate_changes(book: Book, rows: Ints, latest: Ints, warnings: list[str]) -> Floats:
    change = book.rate_level[latest] / book.rate_level[rows]
    change = np.where(np.isnan(change) | (rows < 0), 1.0, change)
    wild = ((change > _WILD_RATE_CHANGE) | (change < 1 / _WILD_RATE_CHANGE)).any(axis=0)
    if wild.any():
        warnings.append(
            Serious(
                f"The rate level moves more than {_WILD_RATE_CHANGE}-fold in {counted(int(wild.sum()), 'contract')} "
                f"({listed(book.ids[book.contract[latest[wild]]], 3)}). Check that it is in one unit throughout."
            )
        )
    return change


def _matched(
    book: Book, year: int, column: Ints, earned: Floats, drop: bool, warnings: list[str]
) -> tuple[Claims, Ints]:
    claims, age = book.claims, year - book.claims.year
    if late := int((claims.year > max(book.valuation_year, year)).sum()):
        warnings.append(f"{counted(late, 'claim')} after {book.valuation_year}, the last year with premium, left out.")
    inside = (age >= 0) & (age < len(earned))
    claims = claims if inside.all() else claims.take(np.flatnonzero(inside))
    claimant = np.append(column, -1)[claims.contract]
    cell = (year - claims.year) * earned.shape[1] + claimant
    matched = (claimant >= 0) & (earned.ravel()[cell] > 0)
    if matched.all():
        return claims, cell
    lost = claims.take(np.flatnonzero(~matched))
    named = pd.DataFrame({"id": lost.source["contract_id"].iloc[lost.row].astype("str").to_numpy(), "year": lost.year})
    cases = named.drop_duplicates().sort_values(["id", "year"]).itertuples(index=False)
    total = f"{lost.costs.sum():,.0f}".replace(",", " ")
    what = (
        f"{counted(len(lost.row), 'claim')}, costing {total}, whose contract is absent from the contracts table or "
        f"earned nothing in that year: {listed((f'{quoted(name)} in {when}' for name, when in cases), 4)}"
    )
    if not drop:
        with blaming(table="claims"):
            raise InputError(f"The claims table has {what}. {_mend(book, named['id'])}", option="drop_unmatched")
    warnings.append(Serious(f"The review leaves out {what}."))
    return claims.take(np.flatnonzero(matched)), cell[matched]


def _mend(book: Book, unmatched: pd.Series) -> str:
    known = pd.Series(book.ids.astype("str"))
    unknown = unmatched[~unmatched.isin(known)]
    if unknown.str.strip().str.lstrip("0").str.lower().isin(known.str.strip().str.lstrip("0").str.lower()).any():
        return "The two files write some contracts with different leading zeros, spaces or case: write them alike."
    return "Add the contracts, or drop the claims."


def _ultimate_costs(claims: Claims, rules: ReviewRules, year: int, valuation: int) -> Floats:
    """Development runs from the valuation, not from the rating year: a past year must not be developed twice."""
    ages, age = np.arange(len(rules.age_weights)), year - claims.year
    cost = np.zeros(len(age))
    for head, amounts in zip(HEADS, claims.costs, strict=True):
        development = np.append(rules.development.get(head, ()), 1.0)
        factors = development[np.clip(valuation - year + ages, 0, len(development) - 1)]
        cost += amounts * (factors * (1 + rules.inflation.get(head, 0.0)) ** ages)[age]
    return cost


def _apply_edits(window: Window, rules: ReviewRules, warnings: list[str]) -> None:
    """Fill in the arrays of a window that is still being built."""
    idle = []
    for edit in rules.year_edits:
        contract, age = locate(window.ids, [edit.contract_id])[0], window.year - int(edit.year)
        if contract < 0 or not 0 <= age < len(window.rows):
            idle.append(f"{quoted(edit.contract_id)} in {edit.year}")
            continue
        window.weight_edits[age, contract] = edit.weight
        hit = (window.cell == age * len(window.ids) + contract) & (window.cost > 0)
        window.cost[hit] = np.maximum(window.cost[hit] - edit.deductible, 0)
        window.counted[hit] = window.cost[hit] > 0
    for contract_id, name, ultimate in rules.claim_edits:
        claim = window.claims_of(locate(window.ids, [contract_id])[0]).get(cell_text(name))
        if claim is None:
            idle.append(f"claim {quoted(name)} of {quoted(contract_id)}")
        else:
            window.cost[claim], window.counted[claim] = ultimate, ultimate > 0
    if idle:
        warnings.append(Serious(f"Some edits match nothing in the years reviewed, and do nothing: {listed(idle, 4)}."))

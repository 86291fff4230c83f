"""The two tables, checked and turned into arrays. Nothing here depends on the rules."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.arrays import Bools, Floats, Ints, Stamps, divide
from engine.errors import InputError, Serious, blaming
from engine.fleet.rows import LAST_YEAR, TYPE_NAMES, USAGE_NAMES, Labels, Rows
from engine.fleet.schemas import CLAIMS, CONTRACTS, HEADS
from engine.prose import counted, listed, quoted
from engine.tables.cells import cell_text
from engine.tables.headers import fold

_YES_OR_NO = dict.fromkeys(("1", "true", "vrai", "yes", "y", "oui", "o", "x", "ida"), 1.0)
_YES_OR_NO |= dict.fromkeys(("0", "false", "faux", "no", "n", "non"), 0.0) | {"": np.nan}
_MOST_CONTRACTS = 3  # that one accident is taken to involve
_LONGEST_YEAR = 1.01  # a leap year counted in 365ths


@dataclass(frozen=True, eq=False)
class Claims:
    """An entry per claim. `contract` is -1 for one that the contracts table lacks; `costs` has a row per head.

    `row` is the claim's first row in `source`. `is_flat` is NaN where the file does not say.
    """

    source: pd.DataFrame
    row: Ints
    contract: Ints
    year: Ints
    costs: Floats
    is_flat: Floats
    loss_date: Stamps

    def take(self, kept: Ints) -> "Claims":
        arrays = (self.row, self.contract, self.year, self.costs, self.is_flat, self.loss_date)
        return Claims(self.source, *(np.take(each, kept, axis=-1) for each in arrays))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Book:
    """An entry per row of the contracts table, whose `contract` is a position in the sorted `ids`."""

    source: pd.DataFrame
    ids: pd.Index
    contract: Ints
    year: Ints
    earned: Floats
    exposure: Floats
    annual: Floats
    rate_level: Floats
    vehicle_type: Labels
    usage: Labels
    claims: Claims
    warnings: tuple[str, ...]

    @cached_property
    def valuation_year(self) -> int:
        """The latest year with earned premium, at whose end the costs are taken to be valued."""
        return int(self.year[self.earned > 0].max())

    @cached_property
    def on_base_100(self) -> Bools:
        """The rows whose rate level can only be a percentage: nobody pays over ten times the tariff."""
        return np.asarray(self.rate_level > 10)

    @cached_property
    def years(self) -> list[int]:
        return list(np.unique(self.year[self.earned > 0]).tolist())


def read_book(contracts: pd.DataFrame, claims: pd.DataFrame) -> Book:
    warnings: list[str] = []
    with blaming(table="contracts", file=getattr(contracts, "attrs", {}).get("name")):
        rows = Rows(contracts, CONTRACTS, "contracts")
        contract, ids = pd.factorize(rows.table["contract_id"], sort=True)
        rows.refuse(contract < 0, "contract_id", "The contract is blank")
        year = rows.years(rows.numbers("year", "integer"))
        repeated = pd.Index(contract * (LAST_YEAR + 1) + year).duplicated()
        rows.refuse(repeated, "year", "A contract has a duplicate row for one year", "Keep one, or merge them")
        earned, exposure, annual, rate_level = _terms(rows, warnings)
        types, usages = rows.labels("vehicle_type", TYPE_NAMES), rows.labels("usage", USAGE_NAMES)
    ids = pd.Index(np.asarray(ids) if isinstance(ids, pd.CategoricalIndex) else ids, name="contract_id")
    with blaming(table="claims", file=getattr(claims, "attrs", {}).get("name")):
        found = _claims(claims, ids, warnings)
    terms = (earned, exposure, annual, rate_level)
    return Book(rows.table, ids, contract, year, *terms, types, usages, found, tuple(warnings))


def locate(ids: pd.Index, wanted: pd.Index | list[Hashable]) -> Ints:
    """Positions in `ids`, or -1. The number 123 and the text "123" are one contract."""
    wanted = pd.Index(wanted)
    positions = np.array(ids.get_indexer(wanted), np.int64)
    missed = positions < 0
    if missed.any() and (ids.dtype != wanted.dtype or ids.dtype == object):
        by_text = {cell_text(each): position for position, each in enumerate(ids.tolist())}
        positions[missed] = [by_text.get(cell_text(each), -1) for each in wanted[missed].tolist()]
    return positions


def _terms(rows: Rows, warnings: list[str]) -> tuple[Floats, Floats, Floats, Floats]:
    earned, exposure, annual, level = map(rows.numbers, ("earned_premium", "exposure", "annual_premium", "rate_level"))
    rows.refuse(~(earned >= 0), "earned_premium", "The earned premium is negative or blank")
    if not earned.any():
        raise InputError("No contract has earned any premium, so there is nothing to rate.", column="earned_premium")
    outside = (exposure < 0) | (exposure > _LONGEST_YEAR)
    rows.refuse(outside, "exposure", "The exposure is not between 0 and 1", "Give the share of the year covered")
    rows.refuse((exposure == 0) & (earned > 0), "exposure", "The exposure is 0 although premium was earned")
    rows.refuse(annual < 0, "annual_premium", "The annual premium is negative")
    rows.refuse(level <= 0, "rate_level", "The rate level is not positive", "Correct it, or leave it blank")
    if weightless := int(((annual == 0) & (earned > 0)).sum()):
        warnings.append(
            Serious(
                f"{counted(weightless, 'row')} earned premium on an annual premium of 0, and so weigh nothing. "
                "Leave the annual premium blank to derive it from the earned premium."
            )
        )
    exposure = np.where(np.isnan(exposure), 1.0, exposure)
    return earned, exposure, np.where(np.isnan(annual), divide(earned, exposure, otherwise=0.0), annual), level


def _claims(table: pd.DataFrame, ids: pd.Index, warnings: list[str]) -> Claims:
    if isinstance(table, pd.DataFrame) and not len(table):
        table = pd.DataFrame({"contract_id": ids[:0], "year": np.zeros(0, int), "damage": np.zeros(0)})
    rows = Rows(table, CLAIMS, "claims")
    rows.refuse(rows.table["contract_id"].isna().to_numpy(), "contract_id", "The contract is blank")
    dates: Stamps = np.full(len(table), np.datetime64("NaT", "us"))
    if "loss_date" in rows.table:
        dates = rows.dates("loss_date")
    years, dates = _accident_years(rows, dates)
    contract = _claimants(rows.table["contract_id"], ids)
    claims = Claims(
        rows.table, np.arange(len(table)), contract, years, _costs(rows, warnings), _flags(rows, warnings), dates
    )
    return _merged(claims, warnings) if "claim_id" in rows.table and _has_repeats(rows.table["claim_id"]) else claims


def _claimants(named: pd.Series, ids: pd.Index) -> Ints:
    if isinstance(named.dtype, pd.StringDtype) and isinstance(ids.dtype, pd.StringDtype):
        # pandas would first turn every text into a Python object.
        found = pc.index_in(pa.array(named, pa.large_string()), pa.array(ids, pa.large_string()))
        return np.array(found.fill_null(-1), np.int64)
    codes, distinct = pd.factorize(named)
    return locate(ids, pd.Index(np.asarray(distinct)))[codes]


def _has_repeats(numbers: pd.Series) -> bool:
    """Most extracts list claims in the order of their numbers, which settles it without hashing them."""
    if numbers.dtype != object and not isinstance(numbers.dtype, pd.CategoricalDtype) and not numbers.hasnans:
        values = numbers.array
        if (values[1:] > values[:-1]).all():
            return False
    return bool(numbers.nunique() < numbers.count())


def _holds_dates(column: pd.Series) -> bool:
    first = cell_text(column.iloc[0]) if len(column) else ""
    return column.dtype.kind == "M" or bool(re.fullmatch(r"\d{8}|\d+[-/.]\d+[-/.]\d+", first))


def _accident_years(rows: Rows, dates: Stamps) -> tuple[Ints, Stamps]:
    if "year" not in rows.table and "loss_date" not in rows.table:
        raise InputError("The claims need an accident year or a date of loss.", column="year", option="mapping")
    if "year" in rows.table and _holds_dates(rows.table["year"]):
        dates = rows.dates("year")
        years = np.full(len(dates), np.nan)
    else:
        years = rows.numbers("year", "integer")
    if (blank := np.isnan(years)).any():
        years[blank] = pd.DatetimeIndex(dates[blank]).year
    return rows.years(years), dates


def _costs(rows: Rows, warnings: list[str]) -> Floats:
    has_heads = any(head in rows.table for head in HEADS)
    if not has_heads and "amount" not in rows.table:
        raise InputError(f"The claims need a cost: {listed([*HEADS, 'amount'], last='or')}.", option="mapping")
    costs = np.zeros((len(HEADS), len(rows.table)))
    for position, head in enumerate(HEADS):
        if head in rows.table:
            values = rows.numbers(head)
            np.copyto(costs[position], values, where=~np.isnan(values))
    if "amount" in rows.table and not costs.any():
        costs[-1] = np.nan_to_num(rows.numbers("amount"))
        warnings.append("The claims have a single amount. It is read as own damage, for development and inflation.")
    elif "amount" in rows.table and (apart := int((np.abs(rows.numbers("amount") - costs.sum(axis=0)) > 1).sum())):
        warnings.append(
            Serious(
                f"In {counted(apart, 'claim')} the heads of cost do not add up to the column "
                f"{quoted(rows.headers['amount'])}. Only the heads are used: check that none is missing."
            )
        )
    return costs


def _flags(rows: Rows, warnings: list[str]) -> Floats:
    if "is_flat" not in rows.table:
        return np.full(len(rows.table), np.nan)
    codes, words = pd.factorize(rows.table["is_flat"], use_na_sentinel=False)
    flags = np.array([_YES_OR_NO.get(fold(cell_text(word)), -1.0) for word in words], float)[codes]
    if unclear := int((flags < 0).sum()):
        warnings.append(f"The flat-rate mark is neither yes nor no in {counted(unclear, 'row')}: their cost decides.")
    return np.where(flags < 0, np.nan, flags)


def _merged(claims: Claims, warnings: list[str]) -> Claims:
    """Rows that share a claim number, in one contract and year, are one claim."""
    contract = pd.factorize(claims.source["contract_id"])[0]
    place = pd.factorize(contract * (LAST_YEAR + 1) + claims.year)[0]
    number = _claim_numbers(claims.source["claim_id"], contract, place, warnings)
    claim, keys = pd.factorize(number * len(number) + place)
    if len(keys) == len(claim):
        return claims
    shared = np.bincount(claim)[claim] > 1
    claims_made = counted(len(np.unique(claim[shared])), "claim")
    warnings.append(f"{counted(int(shared.sum()), 'row')} that share claim numbers were added into {claims_made}.")
    lines = pd.DataFrame(claims.costs.T).assign(claim=claim, date=claims.loss_date)[shared & claims.costs.any(axis=0)]
    if repeats := int(lines.duplicated().sum()):
        warnings.append(
            Serious(
                f"{counted(repeats, 'row repeats', 'rows repeat')} the number, date and amounts of another claim row. "
                "Each is added to the cost: remove them if two extracts overlap."
            )
        )
    first = np.empty(len(keys), np.int64)
    first[claim[::-1]] = claims.row[::-1]
    details = pd.DataFrame({"flat": claims.is_flat, "date": claims.loss_date}).groupby(claim).min()
    costs = np.array([np.bincount(claim, head) for head in claims.costs], float)
    flat, dates = details["flat"].to_numpy(), details["date"].to_numpy()
    return Claims(claims.source, first, claims.contract[first], claims.year[first], costs, flat, dates)


def _claim_numbers(column: pd.Series, contract: Ints, place: Ints, warnings: list[str]) -> Ints:
    """A code per claim number. A blank, or a value found under many contracts, identifies nothing and joins no rows."""
    number, distinct = pd.factorize(column)
    blank = np.append(pd.Series(distinct).astype("str").str.strip().eq("").to_numpy(), True)[number]
    known = number[~blank]
    contracts = np.bincount(pd.unique(known * len(number) + contract[~blank]) // len(number), minlength=len(distinct))
    common = np.append(contracts > _MOST_CONTRACTS, False)[number]
    if pd.Index((number * len(number) + place)[common]).has_duplicates:
        warnings.append(
            Serious(
                f"The claim number {quoted(cell_text(distinct[contracts.argmax()]))} stands under "
                f"{counted(int(contracts.max()), 'contract')}, so it identifies no claim. Rows with such a number are "
                "each taken as one claim, and capped apart."
            )
        )
    return np.where(blank | common, len(distinct) + np.arange(len(number)), number)

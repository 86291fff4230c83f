"""The two tables, checked and turned into arrays. Nothing here depends on the rules."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.arrays import Bools, Floats, Ints, Stamps, divide
from engine.errors import InputError, Serious, blaming
from engine.fleet.schemas import CLAIMS, CONTRACTS, HEADS
from engine.prose import counted, listed, quoted
from engine.tables import Schema, match_headers
from engine.tables.cells import cell_text
from engine.tables.headers import fold
from engine.tables.kinds import MISSING_LEVEL, Kind
from engine.tables.provenance import file_rows
from engine.tables.schema import convert_column

TYPE_NAMES = {"m3t5": "light", "p3t5": "heavy", "light": "light", "heavy": "heavy", "leger": "light", "lourd": "heavy"}
USAGE_NAMES = {"aut": "other", "tpm": "goods", "tpv": "passengers", "missing": "other", "": "other"}
USAGE_NAMES |= {name: name for name in USAGE_NAMES.values()}
_YES_OR_NO = dict.fromkeys(("1", "true", "vrai", "yes", "y", "oui", "o", "x", "ida"), 1.0)
_YES_OR_NO |= dict.fromkeys(("0", "false", "faux", "no", "n", "non"), 0.0) | {"": np.nan}
_LONGEST_YEAR = 1.01  # a leap year counted in 365ths
_LAST_YEAR = 9_999


@dataclass(frozen=True, eq=False)
class Labels:
    codes: Ints
    names: tuple[str, ...]

    def take(self, positions: Ints) -> "Labels":
        return Labels(self.codes[positions], self.names)

    def text(self) -> pd.api.extensions.ExtensionArray:
        return pd.array(self.names, dtype="str").take(self.codes)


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

    def take(self, kept: Bools | Ints) -> "Claims":
        arrays = (self.row, self.contract, self.year, self.costs, self.is_flat, self.loss_date)
        return Claims(self.source, *(each[..., kept] for each in arrays))  # type: ignore[arg-type]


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
    def years(self) -> list[int]:
        return list(np.unique(self.year[self.earned > 0]).tolist())


def read_book(contracts: pd.DataFrame, claims: pd.DataFrame) -> Book:
    warnings: list[str] = []
    with blaming(table="contracts", file=getattr(contracts, "attrs", {}).get("name")):
        rows = _Rows(contracts, CONTRACTS, "contracts")
        contract, ids = pd.factorize(rows.table["contract_id"], sort=True)
        rows.refuse(contract < 0, "contract_id", "The contract is blank")
        year = rows.years(rows.numbers("year", "integer"))
        repeated = pd.Index(contract * (_LAST_YEAR + 1) + year).duplicated()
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


def label_key(label: object, names: Mapping[str, str]) -> str:
    """What the spellings of one vehicle type or usage share. Signs are kept: "<3.5t" is not ">3.5t"."""
    text = cell_text(label)
    return names.get(fold(text), " ".join(text.casefold().split()))


class _Rows:
    """A table under its canonical names, whose refusals name the file's own header, row and contracts."""

    def __init__(self, table: pd.DataFrame, schema: Schema, title: str) -> None:
        if not isinstance(table, pd.DataFrame):
            raise InputError(f"The {title} must be a table, not {quoted(type(table).__name__)}.")
        matches = match_headers([each for each in table.columns if isinstance(each, str)], schema)
        found = {name: name if name in table.columns else headers[0] for name, headers in matches.items() if headers}
        for each in schema.fields:
            if each.name not in found and each.required:
                raise InputError(f"The {title} table lacks this column. Add it.", column=each.name, option="mapping")
            if each.name in found and list(table.columns).count(found[each.name]) > 1:
                raise InputError("Two columns share this header. Rename one of them.", column=found[each.name])
            if each.name not in table.columns and len(matches[each.name]) > 1:
                either = listed(map(quoted, matches[each.name]), last="or")
                raise InputError(f"This could be {either}. Keep one.", column=each.name, option="mapping")
        self.headers = found | table.attrs.get("headers", {})
        self.table = table[list(found.values())].set_axis(list(found), axis=1)

    def converted(self, name: str, kind: Kind) -> pd.Series:
        header = self.headers[name]
        return convert_column(self.table[[name]].set_axis([header], axis=1), header, kind, [])

    def numbers(self, name: str, kind: Kind = "number") -> Floats:
        if name not in self.table:
            return np.full(len(self.table), np.nan)
        if self.table[name].dtype.kind in ("iu" if kind == "integer" else "iuf"):
            values = np.array(self.table[name].to_numpy(float, na_value=np.nan))
            if not np.isinf(values).any():
                return values
        return np.array(self.converted(name, kind), float)

    def years(self, values: Floats) -> Ints:
        self.refuse(~((values >= 0) & (values <= _LAST_YEAR)), "year", "The year is blank or is not a year")
        return values.astype(np.int64)

    def labels(self, name: str, names: Mapping[str, str]) -> Labels:
        if name not in self.table:
            return Labels(np.zeros(len(self.table), np.int64), (names[""],))
        codes, spellings = pd.factorize(self.table[name], use_na_sentinel=False)
        texts = [cell_text(each) for each in spellings]
        shown: dict[str, str] = {}
        for text in sorted(texts):
            shown.setdefault(label_key(text, names), names.get(fold(text), text or MISSING_LEVEL))
        ordered, labels = np.unique([shown[label_key(text, names)] for text in texts], return_inverse=True)
        return Labels(labels[codes], tuple(ordered.tolist()))

    def refuse(self, wrong: Bools, name: str, fault: str, mend: str = "Correct the file") -> None:
        if not wrong.any():
            return
        cases = self.table[wrong].head(3)
        words = [
            quoted(cell_text(row["contract_id"]))
            + f" in {cell_text(row.get('year'))}" * bool(cell_text(row.get("year")))
            + f" has {cell_text(row.get(name))}" * (name != "year" and bool(cell_text(row.get(name))))
            for row in cases.to_dict("records")
        ]
        raise InputError(
            f"{fault} ({counted(int(wrong.sum()), 'row')}): {listed(words)}. {mend}.",
            row=file_rows(self.table)[wrong.argmax()],
            column=self.headers.get(name, name),
        )


def _terms(rows: _Rows, warnings: list[str]) -> tuple[Floats, Floats, Floats, Floats]:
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
    rows = _Rows(table, CLAIMS, "claims")
    codes, named = pd.factorize(rows.table["contract_id"])
    rows.refuse(codes < 0, "contract_id", "The contract is blank")
    dates: Stamps = np.full(len(table), np.datetime64("NaT", "us"))
    if "loss_date" in rows.table:
        dates = np.array(rows.converted("loss_date", "date"))
    years, dates = _accident_years(rows, dates)
    contract = locate(ids, pd.Index(np.asarray(named)) if isinstance(named, pd.CategoricalIndex) else named)[codes]
    claims = Claims(rows.table, np.arange(len(table)), contract, years, _costs(rows, warnings), _flags(rows), dates)
    return _merged(claims, codes, warnings) if "claim_id" in rows.table else claims


def _accident_years(rows: _Rows, dates: Stamps) -> tuple[Ints, Stamps]:
    if "year" not in rows.table and "loss_date" not in rows.table:
        raise InputError("The claims need an accident year or a date of loss.", column="year", option="mapping")
    if "year" in rows.table and rows.table["year"].dtype.kind == "M":
        dates = np.array(rows.converted("year", "date"))
        years = np.full(len(dates), np.nan)
    else:
        years = rows.numbers("year", "integer")
    if (blank := np.isnan(years)).any():
        years[blank] = pd.DatetimeIndex(dates[blank]).year
    return rows.years(years), dates


def _costs(rows: _Rows, warnings: list[str]) -> Floats:
    has_heads = any(head in rows.table for head in HEADS)
    if not has_heads and "amount" not in rows.table:
        raise InputError(f"The claims need a cost: {listed([*HEADS, 'amount'], last='or')}.", option="mapping")
    costs = np.zeros((len(HEADS), len(rows.table)))
    for position, head in enumerate(HEADS):
        if head in rows.table:
            values = rows.numbers(head)
            np.copyto(costs[position], values, where=~np.isnan(values))
    if not has_heads:
        costs[-1] = np.nan_to_num(rows.numbers("amount"))
        warnings.append("The claims have a single amount. It is read as own damage, for development and inflation.")
    elif apart := int((np.abs(rows.numbers("amount") - costs.sum(axis=0)) > 1).sum()):
        warnings.append(
            Serious(
                f"In {counted(apart, 'claim')} the heads of cost do not add up to the column "
                f"{quoted(rows.headers['amount'])}. Only the heads are used: check that none is missing."
            )
        )
    return costs


def _flags(rows: _Rows) -> Floats:
    if "is_flat" not in rows.table:
        return np.full(len(rows.table), np.nan)
    codes, words = pd.factorize(rows.table["is_flat"], use_na_sentinel=False)
    flags = np.array([_YES_OR_NO.get(fold(cell_text(word)), -1.0) for word in words], float)[codes]
    rows.refuse(flags < 0, "is_flat", "The flat-rate mark is neither yes nor no")
    return flags


def _merged(claims: Claims, contract: Ints, warnings: list[str]) -> Claims:
    """Rows that share a claim number, in one contract and year, are one claim."""
    number, distinct = pd.factorize(claims.source["claim_id"])
    blank = number < 0
    if len(distinct) + blank.sum() == len(number):
        return claims
    number = np.where(blank, len(distinct) + np.cumsum(blank), number)
    place = pd.factorize(contract * (_LAST_YEAR + 1) + claims.year)[0]
    claim, keys = pd.factorize(number * len(number) + place)
    if len(keys) > len(distinct) + blank.sum():
        warnings.append("Some claim numbers recur under another contract or year, where they count as other claims.")
    first = np.empty(len(keys), np.int64)
    first[claim[::-1]] = claims.row[::-1]
    details = pd.DataFrame({"flat": claims.is_flat, "date": claims.loss_date}).groupby(claim).min()
    costs = np.array([np.bincount(claim, head) for head in claims.costs], float)
    flat, dates = details["flat"].to_numpy(), details["date"].to_numpy()
    return Claims(claims.source, first, claims.contract[first], claims.year[first], costs, flat, dates)

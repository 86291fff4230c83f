"""Listings with a column, or a pair of columns, for each valuation year."""

import re

import numpy as np
import pandas as pd

from engine.errors import InputError, Serious
from engine.prose import counted, listed, quoted
from engine.tables.dates import month_number
from engine.tables.headers import fold, without_brackets
from engine.tables.schema import convert_column
from engine.xl.intake.schemas import AMOUNTS, YEAR_IN_TEXT, header, read_years

_MEASURES = {fold(word): name for name, aliases in AMOUNTS.items() for word in (name, *aliases)}
_FILLERS = {"as", "at", "of", "au", "a", "fin", "end", "vision", "q", "t", "ye", "fy"}
_SHORT_DATE = re.compile(r"\b\d\d?[/.-]\d\d?[/.-](\d\d)\b")


def lengthened(table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """A wide listing as one row for each claim and valuation, with its warnings. Any other table as it is."""
    if "valuation_year" in table and table["valuation_year"].nunique() > 1:
        return table, []
    columns = _valuation_columns(table)
    undated = [name for name in AMOUNTS if name in table]
    if len({year for year, _ in columns}) < 1 + bool(undated):
        return table, []
    long = _melted(table, columns)
    unused = [title for title in table if _year_in(title) and title not in columns.values()]
    unused += [header(table, name) for name in undated]
    warnings: list[str] = []
    if unused:
        warnings.append(
            Serious(
                f"The listing has columns by valuation year, so these are not used: {listed(map(quoted, unused))}. "
                "If they hold a valuation, give them headers such as Paid 2021."
            )
        )
    if empty := len(table) - long.index.nunique():
        warnings.append(f"{counted(empty, 'claim has', 'claims have')} no amount at any valuation: left out.")
    return long.reset_index(drop=True), warnings


def _year_in(title: str) -> int | None:
    if found := YEAR_IN_TEXT.search(title):
        return int(found[1])
    return 2000 + int(short[1]) if (short := _SHORT_DATE.search(title)) else None


def _measure_in(title: str) -> str | None:
    """A header that is only a date holds the incurred."""
    words = [fold(word) for word in re.findall(r"[^\W\d_]+", without_brackets(title))]
    kept = "".join(word for word in words if word not in _FILLERS and not month_number(word))
    return _MEASURES.get(kept) if kept else "incurred"


def _valuation_columns(table: pd.DataFrame) -> dict[tuple[int, str], str]:
    """The headers such as `2021`, `Paid 2021` or `PSAP au 31/12/2021`, by year and measure."""
    found: dict[tuple[int, str], str] = {}
    for title in table.columns:
        year, measure = _year_in(title), _measure_in(title)
        if year and measure and found.setdefault((year, measure), title) != title:
            raise InputError(
                f"{quoted(found[year, measure])} and {quoted(title)} seem to hold the same figure. "
                "Give one valuation a year, under headers such as Paid 2021 and Outstanding 2021."
            )
    return found


def _melted(table: pd.DataFrame, columns: dict[tuple[int, str], str]) -> pd.DataFrame:
    """Cells in which nothing is written give no row. The index is that of the claim's row in `table`."""
    claims = table["claim_id"] if "claim_id" in table else np.arange(1, len(table) + 1)
    identity = pd.DataFrame({"claim_id": claims, "accident_year": read_years(table, "accident_year")})
    parts = []
    for year in sorted({year for year, _ in columns}):
        titles = {measure: title for (each, measure), title in columns.items() if each == year}
        amounts = pd.DataFrame({name: convert_column(table, title, "number", []) for name, title in titles.items()})
        padding = (identity["accident_year"] > year) & (amounts.fillna(0) == 0).all(axis=1)
        parts.append(identity.assign(valuation_year=year, **amounts)[amounts.notna().any(axis=1) & ~padding])
    return pd.concat(parts).sort_index(kind="stable")

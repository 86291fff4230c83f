"""Listings with a column, or a pair of columns, for each valuation year."""

import re

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.prose import quoted
from engine.tables.headers import fold, without_brackets
from engine.tables.schema import convert_column
from engine.xl.intake.schemas import AMOUNTS, YEAR_IN_TEXT, read_years

_MEASURES = {fold(word): name for name, aliases in AMOUNTS.items() for word in (name, *aliases)} | {"": "incurred"}
_FILLERS = re.compile(r"\d+|\b(?:as at|as of|at|au|à|fin|end|of|dec|déc|vision)\b", re.IGNORECASE)


def valuation_columns(table: pd.DataFrame) -> dict[tuple[int, str], str]:
    """The headers such as `2021`, `Paid 2021` or `PSAP au 31/12/2021`, by year and measure."""
    found: dict[tuple[int, str], str] = {}
    for title in table.columns:
        year = YEAR_IN_TEXT.search(title)
        words = _FILLERS.sub("", without_brackets(title).replace("_", " "))
        measure = _MEASURES.get(fold(words))
        if year and measure and found.setdefault((int(year[1]), measure), title) != title:
            raise InputError(
                f"{quoted(found[int(year[1]), measure])} and {quoted(title)} seem to hold the same figure. "
                "Give one valuation a year, under headers such as Paid 2021 and Outstanding 2021."
            )
    return found


def melt(table: pd.DataFrame, columns: dict[tuple[int, str], str]) -> pd.DataFrame:
    """One row for each claim and valuation at which something is written."""
    claims = table["claim_id"] if "claim_id" in table else np.arange(1, len(table) + 1)
    identity = pd.DataFrame({"claim_id": claims, "accident_year": read_years(table, "accident_year")})
    parts = []
    for year in sorted({year for year, _ in columns}):
        titles = {measure: title for (each, measure), title in columns.items() if each == year}
        amounts = pd.DataFrame({name: convert_column(table, title, "number", []) for name, title in titles.items()})
        padding = (identity["accident_year"] > year) & (amounts.fillna(0) == 0).all(axis=1)
        parts.append(identity.assign(valuation_year=year, **amounts)[amounts.notna().any(axis=1) & ~padding])
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)

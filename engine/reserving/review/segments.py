"""A table of many triangles, cut into its segments once."""

from dataclasses import dataclass

import pandas as pd

from engine.errors import InputError
from engine.prose import listed, quoted
from engine.reserving.intake.claims_table import ClaimsTable, FieldMapping
from engine.reserving.intake.schemas import CLAIMS
from engine.tables import match_headers

_NAMING = ("company", "company_name", "segment")
_FIRST_YEAR = 1900


@dataclass(frozen=True, eq=False)
class Segmented:
    """`rows` are the positions of each segment's rows; it is empty for a table that names none."""

    claims: ClaimsTable
    mapping: FieldMapping
    rows: dict[str, pd.Index]

    @classmethod
    def of(cls, table: pd.DataFrame, mapping: FieldMapping | None = None) -> "Segmented":
        """A segment is a line of business, of one company where the table has several."""
        mapping = {**_age_beside_year(table, mapping), **(mapping or {})}
        claims = ClaimsTable.of(table, mapping)
        parts = {name: claims.converted(claims.headers[name], "level") for name in _NAMING if name in claims.headers}
        naming = [part.astype("str") for name, part in parts.items() if name == "segment" or part.nunique() > 1]
        if not naming:
            return cls(claims, mapping, {})
        labels = naming[0].str.cat(naming[1:], sep=" / ") if naming[1:] else naming[0]
        return cls(claims, mapping, dict(sorted(labels.groupby(labels.to_numpy()).indices.items())))

    def table(self, segment: str | None) -> pd.DataFrame:
        """One segment's rows, which still cite the file's row numbers."""
        if not self.rows or (segment is None and len(self.rows) == 1):
            return self.claims.table
        if segment not in self.rows:
            cause = "The table holds several segments" if segment is None else f"There is no segment {quoted(segment)}"
            raise InputError(f"{cause}. Choose {listed(map(quoted, self.rows), 6, 'or')}.", option="segment")
        return self.claims.keeping(pd.RangeIndex(len(self.claims.table)).isin(self.rows[segment])).table


def _age_beside_year(table: pd.DataFrame, mapping: FieldMapping | None) -> FieldMapping:
    """Schedule P has a development lag and a development year, which is the calendar year. The lag is the age."""
    found = match_headers([str(header) for header in table.columns], CLAIMS, mapping)["development"]
    ages = [
        each for each in found if each in table and table[each].dtype.kind in "if" and table[each].max() < _FIRST_YEAR
    ]
    return {"development": ages[0]} if len(found) == 2 and len(ages) == 1 else {}

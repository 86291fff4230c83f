"""Rating tables that price alone, wherever they come from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from engine.arrays import Floats, Ints
from engine.checks import check_choice
from engine.errors import InputError, blaming
from engine.prose import counted, listed, quoted
from engine.stats.glm.levels import column_of, encode, level_text, numbers_of, parents
from engine.tables.kinds import MISSING_LEVEL
from engine.tables.provenance import file_rows

BASE = "(base)"
COLUMNS = ["factor", "level", "lower", "upper", "group", "relativity", "std_error", "weight", "status"]
Unseen = Literal["error", "base", "worst"]


@dataclass(frozen=True, eq=False)
class Match:
    """`positions` give each row's line in the rating table, and -1 for the levels in `unseen`."""

    factor: str
    positions: Ints
    unseen: tuple[str, ...]


def apply_rating_table(rating_table: pd.DataFrame, table: pd.DataFrame, *, unseen: Unseen = "error") -> pd.Series:
    """The base times each row's relativities: per unit of weight, and without any offset.

    A level that the rating table lacks is refused, or takes a relativity of 1 (`base`) or its factor's highest
    (`worst`). The result's `attrs["warnings"]` then name it.
    """
    values, warnings = rate(checked(rating_table), table, unseen)
    priced = pd.Series(values, table.index, name="prediction")
    priced.attrs["warnings"] = warnings
    return priced


def rate(rating: pd.DataFrame, table: pd.DataFrame, unseen: Unseen = "base") -> tuple[Floats, tuple[str, ...]]:
    """`apply_rating_table`, on a rating table that is known to be sound."""
    check_choice(unseen, "unseen", get_args(Unseen))
    relativities, warnings = rating["relativity"].to_numpy(float), []
    values = np.full(len(table), relativities[0])
    for match in matches(rating, table):
        fallback = relativities[rating["factor"] == match.factor].max() if unseen == "worst" else 1.0
        values *= np.append(relativities, fallback)[match.positions]
        if not match.unseen:
            continue
        lost = match.positions < 0
        found = f"{listed(map(quoted, match.unseen))} ({counted(int(lost.sum()), 'row')})"
        if unseen == "error":
            raise InputError(
                f"The rating table has no level {found}. Add it, or price unseen levels as the base or the worst.",
                row=file_rows(table)[lost.argmax()],
                column=match.factor,
                value=match.unseen[0],
                option="unseen",
            )
        warnings.append(f"Unseen level of {match.factor}, priced as the {unseen} level: {found}.")
    return values, tuple(warnings)


def matches(rating: pd.DataFrame, table: pd.DataFrame) -> Iterator[Match]:
    lines = dict(iter(rating.iloc[1:].groupby("factor", sort=False)))
    for name, part in lines.items():
        if len(columns := parents(table, name)) > 1:
            labels = {column: _labels(column, lines.get(column), table) for column in columns}
            yield _by_level(name, part, pd.DataFrame(labels))
        else:
            yield _by_band(name, part, table) if len(bands_of(part)) else _by_level(name, part, table)


def bands_of(part: pd.DataFrame) -> pd.DataFrame:
    """A factor's lines that are bands, in order, with infinite open ends."""
    banded = part[part["lower"].notna() | part["upper"].notna()]
    return banded.fillna({"lower": -np.inf, "upper": np.inf}).sort_values("lower")


def checked(rating_table: pd.DataFrame) -> pd.DataFrame:
    """With the base first, text for factors and levels, and numbers for the rest."""
    with blaming(file=rating_table.attrs.get("name")):
        rating = rating_table.assign(
            factor=[_unguarded(level_text(cell)) for cell in column_of(rating_table, "factor")],
            level=[_unguarded(level_text(cell)) for cell in column_of(rating_table, "level")],
            relativity=pd.to_numeric(column_of(rating_table, "relativity"), errors="coerce"),
            **{end: numbers_of(rating_table, end) if end in rating_table else np.nan for end in ("lower", "upper")},
        )
        faults = {
            "relativity": (~rating["relativity"].between(0, np.inf, "neither"), "A relativity must be above 0."),
            "level": (rating.duplicated(["factor", "level"]), "This level is listed twice. Keep one."),
        }
        for column, (faulty, message) in faults.items():
            if faulty.any():
                raise InputError(message, row=file_rows(rating_table)[faulty.argmax()], column=column)
        is_base = rating["factor"] == BASE
        if is_base.sum() != 1:
            raise InputError(f'A rating table needs one row whose factor is "{BASE}", with the base value.')
        for name, part in rating.groupby("factor"):
            edges = bands_of(part)[["lower", "upper"]].to_numpy(float).ravel()
            if (edges[1:] < edges[:-1]).any():
                raise InputError(f"The bands of {quoted(name)} overlap. Correct their bounds.", column="lower")
    return pd.concat([rating[is_base], rating[~is_base]], ignore_index=True)


def _by_level(name: str, part: pd.DataFrame, table: pd.DataFrame) -> Match:
    factor, known = encode(table, name, limit=None), dict(zip(part["level"], part.index, strict=True))
    positions = np.array([known.get(level, -1) for level in factor.levels], np.int64)
    return Match(name, positions[factor.codes], tuple(level for level in factor.levels if level not in known))


def _by_band(name: str, part: pd.DataFrame, table: pd.DataFrame) -> Match:
    values, bands = numbers_of(table, name), bands_of(part)
    place = np.searchsorted(bands["lower"].to_numpy(), values, side="right") - 1
    inside = (place >= 0) & (values < bands["upper"].to_numpy()[place])
    positions = np.where(inside, bands.index.to_numpy()[place], -1)
    positions[np.isnan(values)] = next(iter(part.index[part["level"] == MISSING_LEVEL]), -1)
    return Match(name, positions, tuple(map(level_text, np.unique(values[positions < 0]))))


def _labels(name: str, part: pd.DataFrame | None, table: pd.DataFrame) -> pd.Series | pd.Categorical:
    """One side of a crossed factor: its band, if the rating table bands it too."""
    if part is None or not len(bands_of(part)):
        return column_of(table, name).array
    return pd.Categorical(part["level"].reindex(_by_band(name, part, table).positions))


def _unguarded(text: str) -> str:
    """An export puts an apostrophe before text that a spreadsheet would run."""
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text

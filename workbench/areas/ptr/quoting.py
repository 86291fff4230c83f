"""A prospect's quote, on screen and as a workbook of live formulas."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xlsxwriter

from engine.prose import listed
from engine.ptr import quote
from engine.ptr.tariff import offsets
from engine.stats.glm.levels import CROSS
from engine.stats.glm.rating import BASE
from workbench.areas.ptr.analysis import PtrAnalysis, words
from workbench.charts.figures import waterfall
from workbench.formats import DECIMAL, amounts


def costs(analysis: PtrAnalysis, prospect: pd.DataFrame, pure: Mapping[str, float]) -> pd.DataFrame:
    """By cover: the `pure` premium, what it is multiplied by, and the book's `fixed` cost."""
    fixed, handling = analysis.prices().lines.groupby("cover")["fixed"].first(), analysis.assumptions.claims_handling
    found = {}
    for cover, value in pure.items():
        load = float(np.mean(analysis.large_load(cover, prospect.assign(pure_premium=value))))
        found[cover] = value, (analysis.ultimate(cover) + load) * analysis.trend(cover) * (1 + handling), fixed[cover]
    frame = pd.DataFrame.from_dict(found, "index", columns=["pure", "multiplier", "fixed"])
    return frame.assign(sue=frame["pure"] * frame["multiplier"])


def effects(analysis: PtrAnalysis, prospect: pd.DataFrame, covers: list[str]) -> pd.DataFrame:
    """By factor, from the base on, the prospect's relativity on each cover."""
    tables = analysis.rating_tables()
    found = pd.DataFrame({cover: quote.relativities(tables[cover], prospect) for cover in covers}).fillna(1.0)
    if analysis.assumptions.bonus_malus:  # it may be a factor too, whose relativity then corrects the offset
        fitted = found.loc["bonus_malus"] if "bonus_malus" in found.index else 1.0
        found.loc["bonus_malus"] = fitted * float(np.mean(offsets(prospect, True)))
    return found


def build_up(
    analysis: PtrAnalysis, relativities: pd.DataFrame, lines: pd.DataFrame, ptr: float
) -> tuple[go.Figure, str]:
    """From the base to the PTR, and a sentence on the three strongest factors."""
    levels = relativities.cumprod().sum(axis=1)
    moves = (levels / levels.shift()).dropna()
    strongest = list(np.log(moves[moves != 1]).abs().nlargest(3).index)
    steps = [(words(name), levels.diff()[name]) for name in strongest]
    steps += [("Other factors", levels.diff().drop(strongest).sum())] * (len(strongest) < int((moves != 1).sum()))
    steps += [
        ("Large losses, development, inflation", lines["sue"].sum() - levels.iloc[-1]),
        ("Expenses and capital", ptr - lines["sue"].sum()),
    ]
    title, unit = "From the base risk to this prospect's PTR", analysis.money.label("A year")
    said = listed(f"{words(name)} (x {DECIMAL(moves[name])})" for name in strongest)
    sentence = f"The factors that move this price most: {said}." if said else "This prospect is the base risk."
    return waterfall(title, unit, ("Base", levels.iloc[0]), steps, "PTR", amounts([ptr])), sentence


def workbook(analysis: PtrAnalysis) -> bytes:
    """A quote sheet that looks its relativities up in a sheet of rating tables."""
    tables = {cover: analysis.rating_tables()[cover] for cover in analysis.priced_covers()}
    options, saved = quote.choices(tables), io.BytesIO()
    lines = analysis.prices().lines.assign(load=analysis.line_loads())
    with xlsxwriter.Workbook(
        saved, {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    ) as book:
        sheet, rates, menus = (book.add_worksheet(name) for name in ("Quote", "Rates", "Levels"))
        bold, typed = book.add_format({"bold": True}), book.add_format({"bg_color": "#FFF7E6", "num_format": "@"})
        rows = [
            (cover, *line)
            for cover, t in tables.items()
            for line in t[["factor", "level", "relativity"]].to_numpy().tolist()
        ]
        for number, row in enumerate([("Cover", "Factor", "Level", "Relativity"), *rows]):
            rates.write_row(number, 0, row)
        factors = list(dict.fromkeys([BASE, *options, *(row[1] for row in rows)]))
        sheet.set_column(0, len(tables) + 1, 26, book.add_format({"num_format": "#,##0.000"}))
        sheet.write_row(0, 0, ["Factor", "Level (choose)", *tables], bold)
        for number, name in enumerate(factors, 1):
            sheet.write_string(number, 0, name)
            if name in options:
                menus.write_row(number, 0, list(options[name]))
                sheet.write_string(number, 1, next(iter(options[name])), typed)
                cells = xlsxwriter.utility.xl_range_abs(number, 0, number, len(options[name]) - 1)
                sheet.data_validation(number, 1, number, 1, {"validate": "list", "source": f"=Levels!{cells}"})
            elif name == BASE:
                sheet.write_string(number, 1, BASE)
            else:
                sides = (f"B{factors.index(side) + 2}" for side in name.split(CROSS) if side in factors)
                sheet.write_formula(number, 1, "=" + f'&"{CROSS}"&'.join(sides), None, "")
        for column, (cover, rating) in enumerate(tables.items(), 2):
            own = lines[lines["cover"] == cover]
            _cover_column(
                analysis, sheet, column, cover, [name in set(rating["factor"]) for name in factors], own, len(rows)
            )
    return saved.getvalue()


def _cover_column(
    analysis: PtrAnalysis, sheet: Any, column: int, cover: str, used: list[bool], lines: pd.DataFrame, size: int
) -> None:
    letter, last, loadings = xlsxwriter.utility.xl_col_to_name(column), len(used) + 1, analysis.assumptions.loadings
    covers, factors, levels, values = (f"Rates!${each}$2:${each}${size + 1}" for each in "ABCD")
    for row, is_used in enumerate(used, 2):
        found = f"EXACT({covers},{letter}$1)*EXACT({factors},$A{row})*EXACT({levels},$B{row})"
        formula = f"=IF(SUMPRODUCT({found})=1,SUMPRODUCT({found}*{values}),NA())"
        sheet.write_formula(row - 1, column, formula if is_used else "=1", None, "")
    inputs = {
        "Bonus-malus, if an offset": 1.0,
        "Ultimate factor": analysis.ultimate(cover),
        "Large-loss load (book's mean)": float(np.average(lines["load"], weights=lines["pure_premium"])),
        "Trend and claims handling": analysis.trend(cover) * (1 + loadings.claims_handling),
        "Fixed cost": float(lines["fixed"].iloc[0]),
        "Percentage loadings": loadings.rate,
    }
    for row, (label, value) in enumerate(inputs.items(), last):
        sheet.write_string(row, 0, label)
        sheet.write_number(row, column, value)
    ultimate, load, trend, fixed, rate = (f"{letter}{last + step}" for step in range(2, 7))
    price = f"=(PRODUCT({letter}2:{letter}{last + 1})*({ultimate}+{load})*{trend}+{fixed})/(1-{rate})"
    sheet.write_string(last + len(inputs), 0, "PTR (percentage formula)")
    sheet.write_formula(last + len(inputs), column, price, None, "")

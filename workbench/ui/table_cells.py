"""A table's cells as Streamlit's grid takes them: formatted, sortable, and never cut short."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from workbench.exhibits import Table
from workbench.formats import SPACE, Format

ROWS_SHOWN = 50_000
_STYLED_CELLS = 6_000  # beyond, a Styler is too slow for a live page
_CHARACTER, _PADDING = 6.4, 20  # pixels


def grid_cells(table: Table) -> tuple[Any, dict[str, Any]]:
    """The data and the `column_config` for `st.dataframe`."""
    flat, formats = table.flat.head(ROWS_SHOWN), table.column_formats()
    data, config = _unstyled(flat, formats) if flat.size > _STYLED_CELLS else _styled(table, flat, formats)
    for header, show in formats.items():
        config[header]["width"] = _width(header, flat[header], [show, *set(table.row_formats.values())])
    return data, config


def _width(header: str, numbers: pd.Series, formats: list[Format]) -> int | None:
    """The grid measures its first rows, once, and cuts the leading digits off any longer number.

    None leaves the width to it, where the header is clearly the wider.
    """
    texts = [show(number) for number in (numbers.min(), numbers.max()) for show in formats]
    longest = max(len(text) - text.count(SPACE) / 2 for text in texts)
    return round(_CHARACTER * max(longest, len(header)) + _PADDING) if longest > 0.7 * len(header) else None


def _styled(table: Table, flat: pd.DataFrame, formats: dict[str, Format]) -> tuple[Any, dict[str, Any]]:
    """Numbers stay numbers under their formats, so that a click on a header sorts them rightly."""
    styled = flat.style.format(formats | {h: str for h in flat.select_dtypes("integer") if h not in formats}, na_rep="")
    dates = {header: st.column_config.DateColumn() for header in flat.select_dtypes("datetime")}
    for position, label in enumerate(table.frame.index if table.row_formats else ()):
        if label in table.row_formats:
            styled = styled.format(table.row_formats[label], subset=([position], list(formats)))
    if table.total:
        styled = styled.set_properties(
            subset=(flat.index[-1:], flat.columns), **{"font-weight": "bold", "background-color": "#F3F5F7"}
        )
    return styled, dates | {header: st.column_config.Column(alignment="right") for header in formats}


def _unstyled(flat: pd.DataFrame, formats: Mapping[str, Format]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The grid cannot group digits by spaces, so amounts go as text of one width, which sorts as they do.

    Negative ones would not: a table that has any keeps its numbers, grouped as the browser's language has it.
    """
    cells = {h: (flat[h] * (100 if show.percent else 1)).round(show.decimals) for h, show in formats.items()}
    config: dict[str, Any] = {
        header: st.column_config.NumberColumn(format=f"%.{show.decimals}f" + "%%" * show.percent)
        for header, show in formats.items()
    }
    amounts = [h for h, show in formats.items() if show.grouped and not show.percent and (cells[h].abs() >= 1e3).any()]
    if any((cells[header] < 0).any() for header in amounts):
        config |= {
            h: st.column_config.NumberColumn(format="localized", step=10 ** -formats[h].decimals) for h in amounts
        }
    else:
        texts = {header: flat[header].map(formats[header]).astype("str") for header in amounts}
        cells |= {header: text.str.rjust(text.str.len().max()) for header, text in texts.items()}
        config |= {header: st.column_config.TextColumn(alignment="right") for header in amounts}
    return flat.assign(**cells), config

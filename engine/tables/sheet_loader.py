"""Load a workbook's sheets with calamine.

Run as a script, it does so in a process of its own: calamine allocates the whole rectangle up to a
sheet's farthest cell, and a failed allocation aborts. So this file imports nothing of the project.
"""

import io
import pickle
import sys
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

# A sheet's name, whether it is visible, and its rows if it was loaded.
Sheet = tuple[str, bool, list[list[Any]] | None]

PROTECTED_EXIT, DAMAGED_EXIT = 11, 12
_MEMORY_LIMIT = 6 * 2**30


def load_sheets(data: bytes, wanted: str | int | None, skip: Collection[str] = ()) -> list[Sheet]:
    """Every worksheet, with the rows of the wanted one or, if none is, of the visible ones."""
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    worksheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    chosen = None if wanted is None else resolve(wanted, [sheet.name for sheet in worksheets])
    sheets: list[Sheet] = []
    for sheet in worksheets:
        visible = sheet.visible == SheetVisibleEnum.Visible
        load = (visible if chosen is None else chosen == sheet.name) and sheet.name not in skip
        rows = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False) if load else None
        sheets.append((sheet.name, visible, rows))
    return sheets


def resolve(wanted: str | int, names: list[str]) -> str:
    """A number is a position if there is one such, and else a name, such as 2024."""
    return names[wanted] if isinstance(wanted, int) and 0 <= wanted < len(names) else str(wanted)


def _serve_parent() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has, or allows, this limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_LIMIT, _MEMORY_LIMIT))
    data, wanted = pickle.load(sys.stdin.buffer)
    try:
        sheets = load_sheets(data, wanted)
    except PasswordError:
        sys.exit(PROTECTED_EXIT)
    except MemoryError:
        raise
    except BaseException:  # a Rust panic is not an Exception
        sys.exit(DAMAGED_EXIT)
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    _serve_parent()

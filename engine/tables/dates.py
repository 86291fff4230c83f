"""Dates as people write them: `2024-01-31`, `31.01.2024`, `31-janv.-24`, `1/31/2024 10:30`."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.arrays import Bools, Floats, Stamps
from engine.tables.arrow import Outlines, as_numpy, distinct, matches

NO_DATE = np.datetime64("NaT", "us")
EXCEL_SERIALS = (10_000, 80_000)

_MONTH_NAMES = (
    "jan january janv janvier",
    "feb february fev fevr fevrier",
    "mar march mars",
    "apr april avr avril",
    "may mai",
    "jun june juin",
    "jul july juil juill juillet",
    "aug august aou aout",
    "sep sept september septembre",
    "oct october octobre",
    "nov november novembre",
    "dec december decembre",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

# Unicode's class of letters would take RE2 longer to compile than a column takes to match.
_WORD = r"[A-Za-zÀ-ÿ]{3,9}\.?"
_DAY = rf"\d+[-/.]\d+[-/.]\d+|\d\d?(?:er)?[-/ ]?{_WORD}[-/ ]?\d+|{_WORD} \d\d?,? \d+"
_TIME = (
    r"(?:T|,? +)(?P<hour>[01]?\d|2[0-3]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r" ?(?P<half>[AaPp][Mm])? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?"
)
_STAMP = rf"(?P<day>{_DAY})(?:{_TIME})?"

_YEAR = r"(?P<year>\d{4}|\d\d)"
_FIXED_FORMS = (
    re.compile(r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)"),
    re.compile(rf"(?P<day>\d\d?)\.(?P<month>\d\d?)\.{_YEAR}"),
    re.compile(rf"(?P<day>\d\d?)(?:er)?[-/ ]?(?P<month>[^\W\d]+)\.?[-/ ]?{_YEAR}"),
    re.compile(rf"(?P<month>[^\W\d]+)\.? (?P<day>\d\d?),? {_YEAR}"),
)
_EITHER_ORDER = re.compile(rf"(?P<day>\d\d?)([-/])(?P<month>\d\d?)\2{_YEAR}")


@dataclass(frozen=True)
class Dates:
    """Each cell read day first and month first; NaT where it is no date in that order."""

    day_first: Stamps
    month_first: Stamps
    short_year: Bools
    zoned: Bools


def parse_dates(cells: Outlines) -> Dates:
    text = cells.text
    size = len(text)
    dates = Dates(np.full(size, NO_DATE), np.full(size, NO_DATE), np.zeros(size, bool), np.zeros(size, bool))
    found = cells.match(_STAMP)
    found[found] = matches(text.filter(found), _STAMP)  # an outline cannot tell 25:61 from a time
    if found.any():
        parts = pc.extract_regex(text.filter(found), f"^{_STAMP}$")
        days, which = distinct(parts.field("day"))
        day_first, month_first, short_year = zip(*map(_parse_day, days.to_pylist()), strict=True)
        time = _time_of_day(parts)
        dates.day_first[found] = np.array(day_first, "datetime64[us]")[which] + time
        dates.month_first[found] = np.array(month_first, "datetime64[us]")[which] + time
        dates.short_year[found] = np.array(short_year)[which]
        dates.zoned[found] = as_numpy(pc.not_equal(parts.field("zone"), ""))
    return dates


def month_number(name: str) -> int | None:
    """1 to 12 for an English or French month, whole or abbreviated."""
    return _MONTHS.get(unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower())


def full_year(year: str) -> int:
    return int(year) if len(year) > 2 else int(year) + (2000 if int(year) < 40 else 1900)


def dates_from_numbers(numbers: Floats) -> Stamps:
    """Excel's serial numbers (1900 system) and yyyymmdd; NaT for any other number."""
    stamps = np.full(numbers.shape, NO_DATE)
    serial = (numbers >= EXCEL_SERIALS[0]) & (numbers <= EXCEL_SERIALS[1])
    seconds = np.round(numbers[serial] * 86_400).astype("timedelta64[s]")
    stamps[serial] = np.datetime64("1899-12-30") + seconds
    packed = (numbers >= 1e7) & (numbers < 1e8) & (numbers == np.round(numbers))
    codes, which = np.unique(numbers[packed].astype(np.int64), return_inverse=True)
    days = [_valid(code // 10_000, code // 100 % 100, code % 100) for code in codes.tolist()]
    stamps[packed] = np.array(days, "datetime64[us]")[which]
    return stamps


def _parse_day(text: str) -> tuple[date | None, date | None, bool]:
    if found := _EITHER_ORDER.fullmatch(text):
        year, first, second = full_year(found["year"]), int(found["day"]), int(found["month"])
        return _valid(year, second, first), _valid(year, first, second), len(found["year"]) == 2
    for form in _FIXED_FORMS:
        if found := form.fullmatch(text):
            month = int(found["month"]) if found["month"].isdecimal() else month_number(found["month"])
            day = _valid(full_year(found["year"]), month or 0, int(found["day"]))
            return day, day, len(found["year"]) == 2
    return None, None, False


def _valid(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _time_of_day(parts: pa.StructArray) -> np.typing.NDArray[np.timedelta64]:
    hour, minute, second = (
        as_numpy(pc.utf8_lpad(parts.field(unit), 1, "0").cast(pa.float64())).astype(float)
        for unit in ("hour", "minute", "second")
    )
    half = parts.field("half")
    hour = np.where(matches(half, ""), hour, hour % 12 + 12 * matches(half, "[Pp]."))
    return np.round((hour * 3600 + minute * 60 + second) * 1e6).astype("timedelta64[us]")

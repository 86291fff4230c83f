"""Numbers as people write them: `1 234,5`, `(1,150.00)`, `CHF 1'200.–`, `12,5 %`."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.arrays import Bools, Floats, Ints
from engine.tables.arrow import Outlines, as_numpy, distinct

DECIMAL_MARKS = (".", ",")
CURRENCIES = ("", "€", "£", "$", "CHF")
_SAME_CURRENCY = {"EUR": "€", "GBP": "£", "USD": "$", "FR.": "CHF"}

_CURRENCY = r"€|£|\$|EUR|GBP|CHF|USD|Fr\."
_TRIMMINGS = rf"(?:[-−–—+()% ]|{_CURRENCY})*"
_DIGITS = r"[.,]?\d(?:[\d.,'’ ]*\d)?(?:e[-+]?\d+)?"
_DRESSED = rf"(?i)(?P<before>{_TRIMMINGS})(?P<digits>{_DIGITS})?(?P<after>{_TRIMMINGS})"
# "1'200.–": the dash stands for no cents.
_NO_CENTS = rf"(?i)(\d[.,])[-–—]{{1,2}}({_TRIMMINGS})$"
_SIGNS = {"#": 1, "+#": 1, "-#": -1, "#-": -1, "(#)": -1}


@dataclass(frozen=True)
class Numerals:
    """Cells split into their digits and what surrounds them, which no decimal convention affects."""

    digits: Outlines
    sign: Floats  # NaN where the cell cannot be a number
    percent: Bools
    currency: Ints  # position in CURRENCIES

    def values(self, decimal: str) -> Floats:
        """Each cell's value under one convention; NaN where it does not fit."""
        values = np.full(len(self.sign), np.nan)
        fits = self.digits.match(_pattern(decimal))
        if fits.any():
            values[fits] = _to_float(self.digits, fits, decimal)
            values = values * self.sign + 0.0  # never -0
            values[np.isinf(values)] = np.nan
            values[self.percent] = [float(f"{value / 100:.15g}") for value in values[self.percent]]
        return values


def split_numerals(cells: Outlines) -> Numerals:
    size = len(cells.text)
    sign, percent, currency = np.ones(size), np.zeros(size, bool), np.zeros(size, np.int64)
    dressed = cells.match(rf"(?i){_TRIMMINGS}(?:{_DIGITS}[.,]?)?{_TRIMMINGS}")
    dressed &= ~cells.match(r"-?\d(?:[\d., ]*\d)?|-?")
    if dressed.any():
        digits, sign[dressed], percent[dressed], currency[dressed] = _undress(cells.text.filter(dressed))
        cells = Outlines(pc.replace_with_mask(cells.text, dressed, digits))
    return Numerals(cells, sign, percent, currency)


def _undress(text: pa.Array) -> tuple[pa.Array, Floats, Bools, Ints]:
    """Few patterns of signs and units occur in a column, so each is interpreted once."""
    text = pc.replace_substring_regex(text, _NO_CENTS, r"\10\2")
    parts = pc.extract_regex(text, f"^{_DRESSED}$")
    before, digits, after = (part.fill_null("?") for part in parts.flatten())
    absent = pc.equal(digits, "")
    place = pc.if_else(absent, "", "#").cast(text.type)
    trimmings, which = distinct(pc.binary_join_element_wise(before, after, place))
    sign, percent, currency = np.array([_interpret(each) for each in trimmings.to_pylist()])[which].T
    return pc.if_else(absent, "0", digits), sign, percent == 1, currency.astype(np.int64)


def _interpret(trimmings: str) -> tuple[float, float, float]:
    """Sign, percent flag and currency of trimmings such as `(€ #)`."""
    symbols = [symbol.upper() for symbol in re.findall(_CURRENCY, trimmings, re.I)]
    rest = re.sub("[−–—]", "-", re.sub(rf"{_CURRENCY}| ", "", trimmings, flags=re.I))
    percent = rest.count("%")
    if len(symbols) + percent > 1 or (percent and rest.find("%") < rest.find("#")):
        return np.nan, 0, 0
    currency = CURRENCIES.index(_SAME_CURRENCY.get(symbols[0], symbols[0])) if symbols else 0
    if currency and rest == "-":  # the accounting format's zero
        return 1, 0, currency
    return _SIGNS.get(rest.replace("%", ""), np.nan), percent, currency


def _pattern(decimal: str) -> str:
    point = re.escape(decimal)
    group_marks = (r"\." if decimal == "," else ",", " ", "'", "’")
    whole = "|".join([r"\d+", *(rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in group_marks)])
    # Without a sign or a decimal mark, "12E3" is more often a code than a number.
    scientific = rf"\d+[eE][-+]\d+|\d*{point}\d+[eE][-+]?\d+"  # never grouped: 1.500E+03 has a decimal point
    return rf"-?(?:{whole}|(?:{whole})?{point}\d+|{scientific})"


def _to_float(cells: Outlines, fits: Bools, decimal: str) -> Floats:
    digits = cells.text if fits.all() else cells.text.filter(fits)
    for mark in ("." if decimal == "," else ",", " ", "'", "’"):
        if cells.hold(mark):
            digits = pc.replace_substring(digits, mark, "")
    if decimal == "," and cells.hold(","):
        digits = pc.replace_substring(digits, ",", ".")
    return as_numpy(digits.cast(pa.float64())).astype(float, copy=False)

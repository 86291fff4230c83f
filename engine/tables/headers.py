"""Comparing headers and labels without regard to case, accents or punctuation."""

import re
import unicodedata

_BRACKETED_END = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])\s*$")


def fold(text: object) -> str:
    """`Année de survenance` gives `anneedesurvenance`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(text)).casefold()))


def without_brackets(header: object) -> str:
    """`Prime (k€)` gives `Prime`."""
    return _BRACKETED_END.sub("", str(header))

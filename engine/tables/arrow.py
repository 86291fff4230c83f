"""Short forms of the pyarrow string kernels that typing uses."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.arrays import Bools, Ints

TEXT = pa.large_string()


def as_numpy(array: pa.Array) -> np.typing.NDArray[np.generic]:
    return array.to_numpy(zero_copy_only=False, writable=True)


def matches(text: pa.Array, pattern: str) -> Bools:
    """Which cells match the whole of an RE2 pattern."""
    return as_numpy(pc.match_substring_regex(text, f"^(?:{pattern})$")).astype(bool, copy=False)


def distinct(text: pa.Array) -> tuple[pa.Array, Ints]:
    """The distinct values, and the position of each cell among them."""
    encoded = pc.dictionary_encode(text)
    return encoded.dictionary, encoded.indices.to_numpy().astype(np.int64)


class Outlines:
    """Cells with their digits blurred: `1 250,75` and `3 817,20` are both `1 111,11`.

    A million amounts have a handful of outlines, so a pattern costs nothing once they are known.
    A zero that starts a run of digits stays, as it tells `01000` and `0,123` from numbers in thousands.
    """

    def __init__(self, text: pa.Array) -> None:
        self.text = text
        _, offsets, data = text.buffers()
        starts = np.frombuffer(offsets, np.int64, len(text), text.offset * 8)
        octets = np.frombuffer(data or b"", np.uint8)
        rank = octets - np.uint8(ord("0"))
        digit = rank < 10
        continues = np.roll(digit, 1)
        continues[starts[starts < len(octets)]] = False
        blurred = digit & ((rank > 0) | continues)
        outlined = pa.py_buffer(octets - (rank - np.uint8(1)) * blurred)
        cells = pa.Array.from_buffers(TEXT, len(text), [None, offsets, outlined], offset=text.offset)
        self._outlines, self._which = distinct(cells)

    def match(self, pattern: str) -> Bools:
        """Which cells match a pattern that treats the digits 1 to 9 alike."""
        return self._spread(matches(self._outlines, pattern))

    def among(self, words: pa.Array) -> Bools:
        """Which cells, in capitals, are one of `words`."""
        return self._spread(as_numpy(pc.is_in(pc.ascii_upper(self._outlines), words)).astype(bool))

    def _spread(self, by_outline: Bools) -> Bools:
        if by_outline.all() or not by_outline.any():
            return np.full(len(self._which), by_outline.any())
        return by_outline[self._which]

    def hold(self, part: str) -> bool:
        return bool(pc.any(pc.match_substring(self._outlines, part)).as_py())


def tidy(text: pa.Array) -> pa.Array:
    """Ordinary spaces, composed accents, and nothing around."""
    if np.frombuffer(text.buffers()[2] or b"", np.uint8).max(initial=0) > 0x7F:
        for space in "\u00a0\u202f\u2009":
            text = pc.replace_substring(text, space, " ")
        text = pc.replace_substring_regex(text, "[\u200b\ufeff]", "")
        text = pc.utf8_normalize(text, "NFC")
        return pc.utf8_trim_whitespace(text)
    return pc.ascii_trim_whitespace(text)

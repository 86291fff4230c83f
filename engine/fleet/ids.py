"""Contract and claim numbers: finding them, and finding repeats among millions."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.arrays import Ints
from engine.fleet.blocks import blockwise
from engine.tables.cells import cell_text

_GLANCE = 1_000  # rows that show how a column is ordered
_WORD = 8  # bytes
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def locate(ids: pd.Index, wanted: pd.Index | list[Hashable]) -> Ints:
    """Positions in `ids`, or -1. The number 123 and the text "123" are one contract."""
    wanted = pd.Index(wanted)
    positions = np.array(ids.get_indexer(wanted), np.int64)
    missed = positions < 0
    if missed.any() and (ids.dtype != wanted.dtype or ids.dtype == object):
        by_text = {cell_text(each): position for position, each in enumerate(ids.tolist())}
        positions[missed] = [by_text.get(cell_text(each), -1) for each in wanted[missed].tolist()]
    return positions


def locate_column(ids: pd.Index, column: pd.Series) -> NDArray[np.int32]:
    """`locate`, for a long column without blanks."""
    if not (isinstance(column.dtype, pd.StringDtype) and isinstance(ids.dtype, pd.StringDtype)):
        codes, distinct = pd.factorize(column)
        return locate(ids, pd.Index(np.asarray(distinct))).astype(np.int32)[codes]
    # pandas would first turn every text into a Python object.
    texts, known = _texts(column), _texts(ids)
    if 2 * len(_run_starts(texts[:_GLANCE])) > _GLANCE:
        return np.asarray(pc.index_in(texts, known).fill_null(-1))
    starts = _run_starts(texts)  # the file is grouped by contract, so each is looked up once
    found = np.asarray(pc.index_in(texts.take(starts), known).fill_null(-1))
    return np.repeat(found, np.diff(starts, append=len(texts)))


def has_repeats(numbers: pd.Series) -> bool:
    """Whether a value other than a blank occurs twice. Order or a sort settles it sooner than a hash table."""
    numbers = numbers.dropna() if numbers.hasnans else numbers
    is_text = isinstance(numbers.dtype, pd.StringDtype)
    if not is_text and numbers.dtype.kind not in "iuf":
        return bool(numbers.duplicated().any())
    if _rises(numbers.iloc[:_GLANCE]) and _rises(numbers):
        return False
    keys = _fingerprints(_texts(numbers)) if is_text else numbers.to_numpy(copy=True)
    keys.sort()
    return bool((keys[1:] == keys[:-1]).any() and numbers.duplicated().any())


def loosely(ids: pd.Index | pd.Series) -> pd.Series:
    """Without what two files often write differently: spaces, leading zeros and case."""
    return pd.Series(ids.astype("str")).str.strip().str.lstrip("0").str.lower()


def _texts(values: pd.Index | pd.Series) -> pa.Array:
    texts = pa.array(values, pa.large_string())
    return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts


def _run_starts(texts: pa.Array) -> Ints:
    changes = pc.not_equal(texts[1:], texts[:-1]).to_numpy(zero_copy_only=False)
    return np.flatnonzero(np.append(len(texts) > 0, changes))


def _rises(numbers: pd.Series) -> bool:
    return bool((numbers.array[1:] > numbers.array[:-1]).all())


def _fingerprints(texts: pa.Array) -> NDArray[np.uint64]:
    """A number from the first and last eight bytes of each text. Equal texts get equal ones; others seldom do."""
    _, offsets, letters = texts.buffers()
    edges = np.frombuffer(offsets, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    padded = np.append(np.frombuffer(letters, np.uint8), np.zeros(_WORD, np.uint8))
    word_at = np.ndarray(len(padded) - _WORD + 1, "<u8", padded, strides=(1,))
    masks = np.array([256**length - 1 for length in range(_WORD + 1)], np.uint64)

    def fingerprint(start: Ints, end: Ints) -> NDArray[np.uint64]:
        length = np.minimum(end - start, _WORD)
        first, last = word_at[start] & masks[length], word_at[end - length] & masks[length]
        return np.asarray((first ^ (first >> 32)) * _MIXER + last)

    return blockwise(fingerprint, edges[:-1], edges[1:])

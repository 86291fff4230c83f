"""Typed values to plain JSON and back, led by their annotations. Nothing that is read is ever run."""

import dataclasses
import math
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from engine.prose import listed

_SCALARS = {NoneType: "null", bool: "true or false", int: "a whole number", float: "a number", str: "text"}


class Mismatch(ValueError):
    """A value is not of the annotated type."""


def encode(value: Any) -> Any:
    """JSON has no infinity, so it is written "inf"."""
    if dataclasses.is_dataclass(value):
        return {each.name: encode(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [encode(item) for item in value]
    if isinstance(value, bool | str | NoneType):
        return value
    if isinstance(value, Integral):
        return int(value)
    number = float(value)
    return number if math.isfinite(number) else None if math.isnan(number) else str(number)


def decode(value: Any, hint: Any) -> Any:
    """Supports None, bool, int, float, str, Literal, unions, tuples, dicts with text keys, and dataclasses."""
    origin, arguments = get_origin(hint), get_args(hint)
    if hint is Any:
        return value
    if origin in (Union, UnionType):
        return _decode_union(value, hint)
    if origin is Literal and not isinstance(value, bool) and value in arguments:
        return arguments[arguments.index(value)]
    if origin is tuple and isinstance(value, list | tuple):
        hints = [arguments[0]] * len(value) if arguments[-1] is ... else arguments
        if len(hints) == len(value):
            return tuple(decode(item, each) for item, each in zip(value, hints, strict=True))
    if origin is dict and isinstance(value, dict):
        return {decode(key, str): decode(item, arguments[1]) for key, item in value.items()}
    if dataclasses.is_dataclass(hint):
        return _decode_record(value, hint)
    return _decode_scalar(value, hint)


@cache
def _hints(record: Any) -> dict[str, Any]:
    hints = get_type_hints(record)
    return {each.name: hints[each.name] for each in dataclasses.fields(record)}


def hints_of(record: Any) -> dict[str, Any]:
    """A dataclass's annotations, by field."""
    return _hints(record)


def expected(hint: Any) -> str:
    """The JSON that an annotation accepts, in words."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return " or ".join(map(expected, arguments))
    if origin is Literal:
        return listed(arguments, 20, "or")
    if origin is tuple:
        items = ", ".join("…" if each is ... else expected(each) for each in arguments)
        return f"[{items}]"
    if dataclasses.is_dataclass(hint):
        return f"an object with {listed(hints_of(hint), 20)}"
    return _SCALARS.get(hint, "an object")


def _decode_union(value: Any, hint: Any) -> Any:
    for each in get_args(hint):
        try:
            return decode(value, each)
        except Mismatch:
            continue
    raise Mismatch(expected(hint))


def _decode_record(value: Any, record: Any) -> Any:
    hints = hints_of(record)
    if isinstance(value, record):
        value = {name: getattr(value, name) for name in hints}
    if not isinstance(value, dict) or not value.keys() <= hints.keys():
        raise Mismatch(expected(record))
    try:
        return record(**{name: decode(item, hints[name]) for name, item in value.items()})
    except TypeError as error:  # a field without a default is missing
        raise Mismatch(expected(record)) from error


def _decode_scalar(value: Any, hint: Any) -> Any:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and value == value
    if hint is float and (
        value in ("inf", "-inf") or (is_number and (abs(value) < 1e308 or value in (math.inf, -math.inf)))
    ):
        return float(value)
    if hint is int and is_number and abs(value) < 2**63 and value == int(value):
        return int(value)
    if hint in (NoneType, bool, str) and isinstance(value, hint):
        return value
    raise Mismatch(expected(hint))

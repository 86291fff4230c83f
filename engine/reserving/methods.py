"""Every reserving method behind one call, by name."""

import inspect
from collections.abc import Callable
from typing import Any

import pandas as pd

from engine.checks import check_choice
from engine.reserving.mack_error import mack
from engine.reserving.odp_bootstrap import bootstrap
from engine.reserving.projection import chain_ladder
from engine.reserving.results import Reserves
from engine.reserving.triangles import Triangle

METHODS: dict[str, Callable[..., Reserves]] = {
    "chain_ladder": chain_ladder,
    "mack": mack,
    "bootstrap": bootstrap,
}


def estimate(
    tri: Triangle,
    method: str,
    *,
    premium: pd.Series | None = None,
    incurred: Triangle | None = None,
    **options: Any,
) -> Reserves:
    """Run a method with its own `options`. It ignores `premium` and `incurred` if it has no use for them."""
    check_choice(method, "method", METHODS)
    accepted = list(inspect.signature(METHODS[method]).parameters)[1:]
    for option in options:
        check_choice(option, "option", accepted)
    inputs = {name: given for name, given in (("premium", premium), ("incurred", incurred)) if name in accepted}
    return METHODS[method](tri, **inputs, **options)

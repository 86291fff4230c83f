"""What one page can take from another. The areas themselves know nothing of each other."""

from functools import partial
from typing import Any

from engine.errors import InputError
from engine.reserving import Reserves
from workbench.areas.reserving.analysis import ReservingAnalysis
from workbench.study.analysis import Analysis
from workbench.study.links import Link

_FLEET_HEADS = {"bodily": "bodily injury", "property": "property", "damage": "own damage"}


def _incurred_projection(reserving: ReservingAnalysis) -> Reserves:
    """The other pages develop incurred amounts, by year from the accident year: paid factors would overstate them."""
    tri = reserving.triangle()
    if reserving.basis() != "incurred":
        raise InputError("These factors develop incurred amounts. On that page, project the incurred triangle.")
    starts_at_one_year = tri.ages[0] in ((0, 12) if tri.ages_in_months else (0, 1))
    if tri.step != 1 or tri.grain not in ("year", None) or not starts_at_one_year:
        raise InputError("The factors must be yearly, from the end of the accident year. Choose yearly periods there.")
    return reserving.mack()


def _rounded(factors: Any) -> list[float]:
    return [round(float(factor), 6) for factor in factors]


def _market_factors(reserving: ReservingAnalysis, _: Analysis[Any]) -> dict[str, Any]:
    result = _incurred_projection(reserving)
    tail = [result.parameters["tail"]] if reserving.has_tail() else []
    return {"market_factors": _rounded(result.factors) + _rounded(tail)}


def _fleet_development(head: str, reserving: ReservingAnalysis, fleet: Analysis[Any]) -> dict[str, Any]:
    to_ultimate = _rounded(_incurred_projection(reserving).parameters["to_ultimate"])
    return {"development": {**fleet.assumptions.development, head: to_ultimate}}


LINKS = (
    Link(
        "reserving",
        "xl",
        "Market factors from Reserving",
        "Its selected factors on incurred, tail included, for the market scenarios of Model risk (cadence de marché).",
        _market_factors,
    ),
    *(
        Link(
            "reserving",
            "fleet",
            f"Development of {words} from Reserving",
            "Its factors to ultimate on incurred, which should be of this head of cost (coefficients à l'ultime).",
            partial(_fleet_development, head),
        )
        for head, words in _FLEET_HEADS.items()
    ),
)

"""Every choice that a user makes on the fleet page. Those of the review are named as in `ReviewRules`."""

# `_rule` and `_choice` declare dataclass fields, as `dataclasses.field` does.
# ruff: noqa: RUF009

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.fleet import ReviewRules
from engine.fleet.claims.costs import Body, LargeShare
from engine.fleet.claims.model import CountFamily, Segmentation
from engine.fleet.rules import Fluctuation, FrequencyOnly, Model, PoolBasis
from engine.fleet.window import size_class_of
from engine.fleet.wording import Language
from engine.prose import listed, quoted
from engine.stats.hierarchy import Estimator
from workbench.areas.fleet import names
from workbench.formats import plain_number, plain_percent
from workbench.study.assumptions import About, Assumptions, assumption

Numbers = tuple[float, ...]
RULES = tuple(each.name for each in fields(ReviewRules))
_DEFAULT = ReviewRules()


class ByName(dict[str, Any]):
    """A small table as an assumption: written as a JSON object, and never changed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def _each(show: Callable[[float], str]) -> Callable[[Sequence[float]], str]:
    return lambda values: " / ".join(map(show, values))


def _by_name(show: Callable[[Any], str]) -> Callable[[Mapping[str, Any]], str]:
    return lambda table: ", ".join(f"{names.word(key).lower()} {show(row)}" for key, row in table.items()) or "None"


def _records(show: Callable[..., str]) -> Callable[[Iterable[tuple[Any, ...]]], str]:
    return lambda records: listed((show(*record) for record in records), 50)


def _rule(name: str, label: str, help: str, **about: Any) -> Any:
    default = getattr(_DEFAULT, name)
    return assumption(ByName(default) if isinstance(default, dict) else default, About(label, help, **about))


def _choice(default: Any, label: str, help: str, **about: Any) -> Any:
    return assumption(default, About(label, help, **about))


_NUMBERS, _PERCENTS = _each(plain_number), _each(plain_percent)
_SHARE: dict[str, Any] = {"percent": True, "minimum": 0, "maximum": 1}
_RATE: dict[str, Any] = {"percent": True, "minimum": 0}
_EDIT: dict[str, Any] = {"dated": True, "of_data": True}


@dataclass(frozen=True, kw_only=True)
class FleetAssumptions(Assumptions):
    year: int | None = _choice(
        None,
        "Rating year",
        "The latest year of the history that is rated (exercice N).",
        names={None: "Latest"},
        **_EDIT,
    )
    break_even: float = _rule(
        "break_even",
        "Break-even ratio",
        "The loss ratio above which a fleet loses money, on average over the book (S/C d'équilibre).",
        percent=True,
        minimum=0.01,
        maximum=5,
        material=True,
    )
    size_tilt: float = _rule(
        "size_tilt",
        "Tilt by size",
        "How much of the rise of loss ratios with size the thresholds follow. 0 gives one threshold for all "
        "(modulation par taille).",
        percent=True,
    )
    excess_bounds: Numbers = _rule(
        "excess_bounds",
        "Bounds of the scale",
        "The excesses over the threshold at which the class changes (bornes du barème).",
        show=_PERCENTS,
    )
    surcharges: Numbers = _rule(
        "surcharges", "Surcharges", "The rise in premium of each class (majorations).", show=_PERCENTS, material=True
    )
    max_rise: float | None = _rule(
        "max_rise",
        "Maximum rise",
        "No retained surcharge goes above it, unless overridden (majoration maximale).",
        names={None: "No limit"},
        **_RATE,
    )
    rebate: float = _rule(
        "rebate",
        "Rebate",
        "The cut in premium for fleets well under their threshold (minoration).",
        percent=True,
        minimum=0,
        maximum=0.99,
    )
    rebate_margin: float = _rule(
        "rebate_margin",
        "Margin for a rebate",
        "How far under its threshold a fleet must be to get the rebate (marge de minoration).",
        **_SHARE,
    )
    target_share: float = _choice(
        0.11,
        "Target share flagged",
        "What the underwriters can handle (part de contrats majorés visée).",
        percent=True,
        minimum=0.001,
        maximum=0.999,
    )

    drop_unmatched: bool = _rule(
        "drop_unmatched",
        "Drop claims that match no contract",
        "Those whose contract is absent, or earned nothing that year (sinistres orphelins).",
        **_EDIT,
    )
    development: dict[str, Numbers] = _rule(
        "development",
        "Development factors",
        "From the recorded cost to the ultimate one, by age, and 1 beyond (coefficients de passage à l'ultime).",
        show=_by_name(_NUMBERS),
        material=True,
    )
    inflation: dict[str, float] = _rule(
        "inflation",
        "Claims inflation",
        "Yearly, by head of cost (inflation des sinistres).",
        show=_by_name(plain_percent),
        material=True,
    )
    tariff_inflation: float = _rule(
        "tariff_inflation",
        "Tariff inflation",
        "The yearly rise of the tariff itself, which the rate level does not show (revalorisation du tarif).",
        percent=True,
        minimum=-0.99,
    )

    size_bounds: Numbers = _rule(
        "size_bounds",
        "Size bounds",
        "The annual premiums at which each size class starts, parted by semicolons (classes de taille).",
        show=_NUMBERS,
        material=True,
    )
    caps: dict[str, Numbers] = _rule(
        "caps",
        "Caps",
        "The most that one claim counts for, by vehicle type and size class (seuils d'écrêtement).",
        show=_by_name(_NUMBERS),
        material=True,
    )
    portfolio_cap: float = _rule(
        "portfolio_cap",
        "Portfolio cap",
        "Above it a claim is shared by the whole portfolio. Type inf for a single level (second seuil d'écrêtement).",
        minimum=0,
        material=True,
    )
    pool_basis: PoolBasis = _rule(
        "pool_basis",
        "Pools are shared by",
        "What each fleet's share is in proportion to (clé de mutualisation).",
        names=names.POOL_BASES,
    )
    pool_by_type: bool = _rule(
        "pool_by_type",
        "One portfolio pool per vehicle type",
        "For when the largest claims are mostly one type's (mutualisation par type).",
    )
    pool_over_window: bool = _rule(
        "pool_over_window",
        "Spread pools over all years",
        "So that one huge claim does not move every fleet's year (lissage de la surcrête).",
    )

    age_weights: Numbers = _rule(
        "age_weights",
        "Weights of the years",
        "The latest year first, parted by semicolons. Their number is the length of the history (poids d'ancienneté).",
        show=_NUMBERS,
    )
    stability: float = _rule(
        "stability",
        "Weight of stability",
        "A steady fleet weighs up to this much more, and an erratic one less (coefficient de stabilité).",
        **_SHARE,
    )
    stability_min_years: int = _rule(
        "stability_min_years",
        "Years to judge stability",
        "A fleet with fewer keeps a neutral weight (historique minimal).",
        minimum=2,
    )
    trend: float = _rule(
        "trend",
        "Share of the trend",
        "How much of a steady yearly change is carried forward (coefficient de tendance).",
        **_RATE,
    )
    trend_min_years: int = _rule(
        "trend_min_years",
        "Years to make a trend",
        "The ratio must move one way over this many years (durée de la tendance).",
        minimum=2,
    )
    trend_max_up: float = _rule(
        "trend_max_up", "Largest rise by trend", "The most that a trend adds (plafond de tendance).", **_RATE
    )
    trend_max_down: float = _rule(
        "trend_max_down", "Largest fall by trend", "The most that a trend takes off (plancher de tendance).", **_SHARE
    )
    model: Model = _rule(
        "model",
        "Credibility model",
        "What a fleet's own history is blended with (modèle de crédibilité).",
        names=names.MODELS,
    )
    estimator: Estimator = _rule(
        "estimator",
        "Estimator",
        "How the variances between fleets and groups are estimated (estimateur des paramètres de structure).",
        names=names.ESTIMATORS,
    )
    fixed_k: Numbers | None = _rule(
        "fixed_k",
        "Fixed constants K",
        "One per level from the top, parted by semicolons, in place of estimation (constantes de crédibilité).",
        names={None: "Estimated"},
        show=_NUMBERS,
        dated=True,
    )
    rebalance: bool = _rule(
        "rebalance",
        "Rebalance",
        "Scale the final ratios back to the book's historical ratio, which the trend moves (rééquilibrage).",
    )
    fluctuation: Fluctuation = _rule(
        "fluctuation",
        "Law of the fluctuation",
        "The normal approximation, or a simulation of the charge (fluctuation limitée).",
        names={"normal": "Normal", "simulated": "Simulated"},
    )
    fluctuation_margin: float = _rule(
        "fluctuation_margin",
        "Deviation tolerated",
        "How far a mean may stray from its expectation (écart toléré).",
        percent=True,
        minimum=0.001,
    )
    fluctuation_risk: float = _rule(
        "fluctuation_risk",
        "Risk of a wider deviation",
        "The probability accepted (seuil de probabilité).",
        percent=True,
        minimum=0.001,
        maximum=0.999,
    )
    equal_weights: bool = _rule(
        "equal_weights",
        "Equal weights",
        "The three-estimator model weighs all years and fleets alike (poids unitaires).",
    )

    usage_caps: dict[str, Numbers] = _rule(
        "usage_caps",
        "Caps by usage",
        "They replace the vehicle type's caps; the pools stay by category (seuils par usage).",
        show=_by_name(_NUMBERS),
        dated=True,
    )
    small_fleet_premium: float | None = _rule(
        "small_fleet_premium",
        "Raise weights under a premium of",
        "Smaller fleets weigh nearly as much as one of this premium (crédibilité des petites flottes).",
        names={None: "Off"},
        minimum=0,
    )
    small_fleet_stability: float | None = _rule(
        "small_fleet_stability",
        "Weight of stability in class 1",
        "Small fleets are erratic by nature (stabilité des petites flottes).",
        names={None: "As the others"},
        **_SHARE,
    )
    frequency_only: FrequencyOnly = _rule(
        "frequency_only",
        "Rate on frequency alone",
        "Each of their claims counts at the portfolio's mean cost (tarification à la fréquence).",
        names=names.FREQUENCY_ONLY,
    )
    new_fleet_years: int = _rule(
        "new_fleet_years", "A fleet is new up to (years)", "By its years of history (affaires nouvelles).", minimum=1
    )
    new_fleet_weight: float = _rule(
        "new_fleet_weight",
        "Weight of a new fleet",
        "A multiplier of its weights (poids des affaires nouvelles).",
        minimum=0.01,
    )
    lapse: Numbers | None = _rule(
        "lapse", "Lapse probabilities", "By surcharge class (taux de résiliation).", show=_PERCENTS, dated=True
    )

    claim_edits: tuple[tuple[str, str, float], ...] = _rule(
        "claim_edits",
        "Claims revalued",
        "A claim's ultimate cost as the underwriter sees it; 0 leaves it out (sinistres réévalués).",
        show=_records(lambda fleet, claim, cost: f"{fleet}, claim {claim} at {plain_number(cost)}"),
        **_EDIT,
    )
    year_edits: tuple[tuple[str, int, float, float], ...] = _rule(
        "year_edits",
        "Years restated",
        "For a fleet that has changed: a lower weight, or a further deductible (exercices retraités).",
        show=_records(lambda fleet, year, weight, cut: f"{fleet} in {year}: weight × {weight:g}, deductible {cut:g}"),
        **_EDIT,
    )
    overrides: tuple[tuple[str, float, str], ...] = _rule(
        "overrides",
        "Overrides",
        "The surcharge retained for a fleet, with its reason (dérogations).",
        show=_records(lambda fleet, rise, reason: f"{fleet} at {plain_percent(rise)} ({reason})"),
        **_EDIT,
    )

    as_if_costs: bool = _choice(
        True, "As-if costs", "Fit the laws to ultimate costs in today's money, not as recorded (coûts as if)."
    )
    flat_amount: float = _rule(
        "flat_amount", "Flat-rate amount", "What a claim settled between insurers costs (forfait IDA).", minimum=0
    )
    flat_amounts: dict[str, float] = _rule(
        "flat_amounts",
        "Flat-rate amounts by year",
        "Where they differ from the usual one (forfait IDA par exercice).",
        show=_by_name(plain_number),
        **_EDIT,
    )
    large_threshold: float = _rule(
        "large_threshold",
        "Large claims start at",
        "The tail is fitted above it (seuil des sinistres graves).",
        minimum=0,
    )
    count_law: CountFamily = _choice(
        "negative_binomial",
        "Law of counts",
        "For the charge and the proposed caps (loi du nombre de sinistres).",
        names={law: names.word(law) for law in ("negative_binomial", "poisson")},
    )
    cost_law: Body = _choice(
        "lognormal",
        "Law of ordinary costs",
        "Up to the threshold of large claims (loi des sinistres ordinaires).",
        names=names.COST_LAWS,
    )
    large_share: LargeShare = _choice(
        "observed",
        "Share of large claims",
        "The ordinary law usually gives too few (probabilité de dépassement).",
        names={"observed": "As observed", "fitted": "From the ordinary law"},
    )
    segmentation: Segmentation = _choice(
        "type",
        "Costs are fitted",
        "The segments that each get a law of costs (segmentation).",
        names=names.SEGMENTATIONS,
    )
    risk: float = _choice(
        0.02,
        "Risk of exceeding the cap",
        "The probability that some claim of a fleet's year is capped (risque d'écrêtement).",
        percent=True,
        minimum=0.0001,
        maximum=0.99,
    )
    n_classes: int = _choice(6, "Classes to find", "The search stops there (nombre de classes).", minimum=1, maximum=20)
    step: float = _choice(5_000.0, "Bounds are multiples of", "In annual premium (pas de recherche).", minimum=0)
    min_size: int = _choice(30, "Least years in a class", "Counted in contract-years (effectif minimal).", minimum=1)
    n_sims: int = _choice(
        100_000,
        "Years simulated",
        "For a fleet's annual charge (nombre de simulations).",
        minimum=100,
        maximum=1_000_000,
    )
    seed: int = _choice(0, "Seed", "The same seed gives the same draws (graine aléatoire).", minimum=0)
    language: Language = _choice(
        "en",
        "Language of explanations",
        "For the broker (langue).",
        names={"en": "English", "fr": "Français"},
        role="display",
    )

    def __post_init__(self) -> None:
        for name in ("caps", "usage_caps", "development", "inflation", "flat_amounts"):
            object.__setattr__(self, name, ByName(getattr(self, name)))
        super().__post_init__()

    def rules(self, only: Iterable[str] = RULES) -> ReviewRules:
        """The engine's rules. A stage that asks for `only` some is not run again when the others move."""
        values: dict[str, Any] = {"caps": {}}
        values |= {name: getattr(self, name) for name in only}
        if not all(year.isdigit() for year in values.get("flat_amounts", ())):
            raise InputError("Flat-rate amounts are given by year, such as 2024.", option="flat_amounts")
        values["flat_amounts"] = {int(year): amount for year, amount in values.get("flat_amounts", {}).items()}
        try:
            return ReviewRules(**values)
        except InputError as error:
            raise in_words(error) from None

    def with_size_bounds(self, bounds: Sequence[float]) -> dict[str, Any]:
        """The changes that new bounds entail: each new class takes the caps of the old one in which it starts."""
        changes: dict[str, Any] = {"size_bounds": bounds}
        if len(bounds) != len(self.size_bounds):
            old = size_class_of(np.array([0, *bounds], float), self.size_bounds) - 1
            for name in ("caps", "usage_caps"):
                changes[name] = {
                    key: np.take(row, old, mode="clip").tolist() for key, row in getattr(self, name).items()
                }
        return changes


def in_words(error: InputError) -> InputError:
    """The engine names a rule as a program would; the page names it by its label."""
    message = error.message
    for name, about in FleetAssumptions.declared().items():
        message = message.replace(quoted(name), quoted(about.label))
    if error.option == "caps":
        message += " The caps are in the Capping tab."
    worded = InputError(message, file=error.file, row=error.row, column=error.column, option=error.option)
    worded.table = error.table
    return worded

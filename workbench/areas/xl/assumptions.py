"""Every choice that a user makes on the XL pricing page."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from engine.checks import check_number
from engine.losses.inputs import figure
from engine.prose import listed
from engine.xl.annuities import COMMUTATION_RATE
from engine.xl.burning import layer_name
from engine.xl.clause import EVEN_PATTERN
from engine.xl.programme import Cover, reinstatements_text
from engine.xl.selection import MODEL_UNCERTAINTY
from workbench.formats import PERCENT, RATE, RATIO, plain_number
from workbench.study.assumptions import About, Assumptions, assumption

Law = Literal["mixed", "pareto", "gpd", "exponential_pareto", "lognormal"]
Factors = tuple[float, ...]

LAWS = {
    "mixed": "Mixed method",
    "pareto": "Pareto",
    "gpd": "GPD",
    "exponential_pareto": "Exponential-Pareto",
    "lognormal": "Lognormal",
}
METHODS = {"burning_cost": "Burning cost", **LAWS, "market": "Market curve"}
ESTIMATORS = {
    "ranks": "Rank matching",
    "quantile": "Quantile matching",
    "count": "Counts, Poisson regression",
    "count_ols": "Counts, least squares",
}


@dataclass(frozen=True)
class Override:
    """A rate that the user selects. It holds only while a layer has this limit and retention."""

    limit: float
    retention: float
    rate: float
    comment: str = ""

    def __post_init__(self) -> None:
        check_number(self.rate, "overrides", minimum=0, maximum=1, label="A selected rate")


@dataclass(frozen=True)
class Scenario:
    """`last_years` is None for the whole history. `retention` is a multiple of the layer's."""

    last_years: int | None = None
    basis: Literal["market", "own"] = "market"
    retention: float = 1.0

    def __post_init__(self) -> None:
        check_number(self.retention, "scenarios", above=0, label="The multiple of the retention")
        if self.last_years is not None:
            check_number(self.last_years, "scenarios", minimum=1, label="The number of years")

    def __str__(self) -> str:
        history = "All years" if self.last_years is None else f"Last {self.last_years}"
        return f"{history}, {self.basis}, {plain_number(self.retention)} × retention"


_BASES: tuple[Literal["market", "own"], ...] = ("market", "own")
_SCENARIOS = tuple(Scenario(last, basis, times) for times in (1.0, 2.0) for last in (None, 10) for basis in _BASES)


def cover_text(cover: Cover) -> str:
    terms = [
        layer_name(cover.layer),
        f"AAD {figure(cover.aad)}" if cover.aad else "",
        f"AAL {figure(cover.aal)}" if cover.aal < math.inf else "",
        "" if cover.reinstatements is None else f"reinstatements {reinstatements_text(cover.reinstatements)}",
    ]
    return ", ".join(filter(None, terms))


def _rate(label: str, help: str, none: str = "", **more: Any) -> About:
    options: dict[str, Any] = {"minimum": -0.5, "maximum": 1.0} | more
    return About(label, help, {None: none} if none else {}, percent=True, **options)


def _loading(label: str, help: str, maximum: float = 0.99) -> About:
    return _rate(label, help, minimum=0, maximum=maximum, material=True)


def _amount(label: str, help: str, none: str, **more: Any) -> About:
    return About(label, help, {None: none}, minimum=0, dated=True, of_data=True, **more)


def _year(label: str, help: str, none: str) -> About:
    return About(label, help, {None: none}, show=str, dated=True, of_data=True)


def _years(label: str, help: str) -> About:
    return About(label, help, show=lambda years: listed(years, 50), dated=True, of_data=True)


def _factors(factors: Factors) -> str:
    return f"Typed: {', '.join(map(RATIO, factors))}"


def _steps(steps: tuple[tuple[int, float, float], ...]) -> str:
    return "; ".join(f"{year}: claims {PERCENT(claims)}, premium {PERCENT(premium)}" for year, claims, premium in steps)


def _overrides(overrides: tuple[Override, ...]) -> str:
    texts = (f"{RATE(each.rate)} above {figure(each.retention)} ({each.comment or 'no comment'})" for each in overrides)
    return "; ".join(texts)


@dataclass(frozen=True, kw_only=True)
class HistoryAssumptions(Assumptions):
    """What turns the listing into as-if claims."""

    pricing_year: int | None = assumption(
        None, _year("Pricing year", "The year of cover to price (exercice de cotation).", "Last of the exposure table")
    )
    valuation_year: int | None = assumption(
        None,
        _year("Valuation year", "That of a plain list, or an earlier one of a listing (année de vision).", "Latest"),
    )
    years: tuple[int, ...] = assumption((), _years("Years used", "Only these accident years (exercices retenus)."))
    first_year: int | None = assumption(
        None, _year("First year used", "Older accident years are left out (premier exercice retenu).", "All years")
    )
    excluded_years: tuple[int, ...] = assumption(
        (), _years("Years left out", "They count in no factor, fit or price (exercices exclus).")
    )
    reporting_threshold: float | None = assumption(
        None,
        _amount(
            "Reporting threshold",
            "The amount above which the cedant lists claims (seuil de communication).",
            "From the files",
            material=True,
        ),
    )
    commute: bool = assumption(
        True, About("Commute annuities", "Value them on the reinsurer's table and rate (rachat des rentes).")
    )
    commutation_rate: float = assumption(
        COMMUTATION_RATE, _rate("Commutation rate", "The discount rate of annuities (taux technique).", dated=True)
    )
    revaluation: float = assumption(0.0, _rate("Revaluation", "The yearly rise of annuities (revalorisation)."))
    basis: Literal["premium", "exposure"] = assumption(
        "premium",
        About(
            "Volume measure",
            "What makes past years comparable with the pricing year (assiette).",
            {"premium": "Indexed premium", "exposure": "Exposure"},
        ),
    )
    premium_inflation: float | None = assumption(
        None,
        _rate(
            "Premium index", "The yearly change in tariff (indexation des primes).", "Index file, or 0", material=True
        ),
    )
    inflation: float | None = assumption(
        None,
        _rate(
            "Past inflation",
            "The yearly growth of large claims, up to the last valuation (inflation des sinistres).",
            "Index file, or 0",
            material=True,
        ),
    )
    future_inflation: float | None = assumption(
        None, _rate("Future inflation", "After the last valuation (inflation future).", "As in the past", dated=True)
    )
    steps: tuple[tuple[int, float, float], ...] = assumption(
        (), About("Steps", "Changes of law or cover (changements de garantie).", show=_steps, dated=True, of_data=True)
    )
    development: Literal["chain_ladder", "quantile", "none"] | Factors = assumption(
        "chain_ladder",
        About(
            "Development of known claims",
            "How open claims grow to their final cost (IBNER).",
            {"chain_ladder": "Chain ladder", "quantile": "Quantile matching", "none": "None"},
            show=_factors,
            dated=True,
        ),
    )
    count_development: Literal["chain_ladder", "none"] | Factors = assumption(
        "chain_ladder",
        About(
            "Late claims",
            "How the number of large claims grows (tardifs, IBNYR).",
            {"chain_ladder": "Chain ladder", "none": "None"},
            show=_factors,
            dated=True,
        ),
    )
    part_year: bool = assumption(
        False,
        About("Last valuation is a part year", "It is then left out of the factors (année incomplète).", dated=True),
    )
    inflation_method: Literal["ranks", "quantile", "count", "count_ols"] = assumption(
        "ranks", About("Estimator", "The one whose workings are shown (méthode d'estimation).", ESTIMATORS)
    )
    inflation_threshold: float | None = assumption(
        None, _amount("Claims above", "Unindexed amounts, to estimate inflation on (seuil).", "Reporting threshold")
    )
    age: int | Literal["latest"] = assumption(
        6, About("Read at age", "Every year is compared at this age (année de développement).", {"latest": "Latest"})
    )
    inflation_years: tuple[int, ...] = assumption(
        (), _years("Years compared", "The accident years that inflation is estimated on (exercices comparés).")
    )
    ticked_pairs: tuple[tuple[int, bool], ...] = assumption(
        (),
        About(
            "Pairs of years overruled",
            "Accepted or refused against the test (couples retenus).",
            show=lambda ticks: listed((f"{year} {'accepted' if tick else 'refused'}" for year, tick in ticks), 50),
            dated=True,
            of_data=True,
        ),
    )


@dataclass(frozen=True, kw_only=True)
class TermsAssumptions(HistoryAssumptions):
    """The slip, and the loadings."""

    layers: tuple[Cover, ...] | None = assumption(
        None,
        About(
            "Layers",
            "The programme to price (tranches).",
            {None: "As in the programme file"},
            show=lambda covers: "; ".join(map(cover_text, covers)),
            material=True,
            of_data=True,
        ),
    )
    focus: int = assumption(
        1, About("Layer", "The layer that is looked at in detail (tranche étudiée).", minimum=1, role="display")
    )
    clause_rate: float | None = assumption(
        None,
        _rate("Index clause", "The yearly rise of the clause's index (clause de stabilité).", "None", material=True),
    )
    kind: Literal["full", "franchise", "severe"] = assumption(
        "full",
        About(
            "Kind of clause",
            "Past the margin, a franchise applies the whole index; a severe clause, only the excess (type de clause).",
            {"full": "Full", "franchise": "Franchise", "severe": "Severe inflation"},
        ),
    )
    margin: float = assumption(0.0, _rate("Margin", "The rise that the clause ignores (marge).", minimum=0))
    applies_to: Literal["both", "retention", "limit"] = assumption(
        "both",
        About(
            "Clause applies to",
            "The bounds that follow the index (bornes indexées).",
            {"both": "Retention and limit", "retention": "Retention", "limit": "Limit"},
        ),
    )
    payment_pattern: Factors = assumption(
        EVEN_PATTERN,
        About(
            "Payment pattern",
            "The share of a claim paid at each age (cadence de règlement).",
            show=lambda shares: ", ".join(map(PERCENT, shares)),
        ),
    )
    discount_yield: float | None = assumption(
        None, _rate("Yield", "Discounts losses over the payment pattern (taux d'actualisation).", "None", dated=True)
    )
    discount_factor: float = assumption(
        1.0, About("Discount factor", "Used when no yield is given (facteur d'actualisation).", minimum=0.01, maximum=2)
    )
    risk: float = assumption(0.0, _loading("Risk loading", "Of the standard deviation (chargement de sécurité).", 5))
    expenses: float = assumption(0.0, _loading("Expenses", "Of the commercial premium (frais de gestion)."))
    brokerage: float = assumption(0.0, _loading("Brokerage", "Of the commercial premium (courtage)."))
    profit: float = assumption(0.0, _loading("Profit", "Of the commercial premium (marge bénéficiaire)."))

    @classmethod
    def checked(cls, changes: Mapping[str, Any]) -> dict[str, Any]:
        """`clause` and `loadings` may come whole, as the engine takes them."""
        flat = dict(changes)
        if flat.get("clause", ...) is None:
            flat["clause"] = {"rate": None}
        for group in ("clause", "loadings"):
            if isinstance(flat.get(group), dict):
                flat |= {"clause_rate" if name == "rate" else name: value for name, value in flat.pop(group).items()}
        return super().checked(flat)


@dataclass(frozen=True, kw_only=True)
class XlAssumptions(TermsAssumptions):
    method: Literal["blend", "burning_cost"] | Law = assumption(
        "blend",
        About(
            "Method",
            "The blend weighs the burning cost by its credibility, against a model (méthode de tarification).",
            {"blend": "Credibility blend", "burning_cost": "Burning cost", **LAWS},
        ),
    )
    model: Literal["best"] | Law = assumption(
        "best",
        About("Model in the blend", "The best has the lowest AIC (modèle retenu).", {"best": "Best fit", **LAWS}),
    )
    uncertainty: float = assumption(
        MODEL_UNCERTAINTY,
        _rate(
            "Doubt on the model",
            "More gives the burning cost more weight (incertitude du modèle).",
            minimum=0,
            maximum=5,
        ),
    )
    average: Literal["weighted", "simple"] = assumption(
        "weighted",
        About(
            "Average of the years",
            "How the burning cost weighs the years (moyenne).",
            {"weighted": "Weighted by volume", "simple": "Simple"},
        ),
    )
    threshold: float | None = assumption(
        None,
        _amount("Model threshold", "Models start at this as-if amount (seuil de modélisation).", "Complete threshold"),
    )
    working_top: float | None = assumption(
        None,
        _amount("Top of working layer", "For the mixed method (plafond de la tranche travaillante).", "Largest claim"),
    )
    splice: float | None = assumption(
        None, _amount("Splice", "Where the Exponential-Pareto turns Pareto (seuil de raccordement).", "Fitted")
    )
    fit_method: Literal["mle", "cdf"] = assumption(
        "mle",
        About(
            "Fit by",
            "How a law's parameters are chosen (méthode d'ajustement).",
            {"mle": "Maximum likelihood", "cdf": "Least squares on the cdf"},
        ),
    )
    count_law: Literal["poisson", "negative_binomial"] = assumption(
        "poisson",
        About(
            "Count law",
            "That of the yearly number of claims (loi de fréquence).",
            {"poisson": "Poisson", "negative_binomial": "Negative binomial"},
        ),
    )
    max_loss: float | None = assumption(None, _amount("Maximum loss", "It caps each claim (sinistre maximum).", "None"))
    alpha: float | None = assumption(
        None,
        About(
            "Market alpha", "Imposes a Pareto tail (alpha de marché).", {None: "Not imposed"}, minimum=0.01, dated=True
        ),
    )
    frequency: float | None = assumption(
        None, _amount("Market frequency", "Imposes a number of claims a year (fréquence de marché).", "Not imposed")
    )
    frequency_amount: float | None = assumption(
        None,
        _amount("For claims above", "The amount of the imposed frequency (seuil de la fréquence).", "Model threshold"),
    )
    overrides: tuple[Override, ...] = assumption(
        (), About("Rates selected", "Your own loss rates (taux retenus).", show=_overrides, dated=True, of_data=True)
    )
    market_inflation: float | None = assumption(
        None, _rate("Market inflation", "For the market scenarios (inflation de marché).", "As priced", dated=True)
    )
    market_factors: Factors = assumption(
        (),
        About("Market factors", "On claims, from age 1 to 2 on (coefficients de marché).", show=_factors, dated=True),
    )
    layer_factors: Factors = assumption(
        (), About("Market factors on the layer", "From age 1 to 2 on (cadence de marché).", show=_factors, dated=True)
    )
    surface_from: float | None = assumption(
        None, _amount("Lowest retention", "Of the surface (priorité minimale).", "Half the layer's")
    )
    surface_to: float | None = assumption(
        None, _amount("Highest retention", "Of the surface (priorité maximale).", "Three times the layer's")
    )
    surface_low_inflation: float = assumption(0.0, _rate("Lowest inflation", "Of the surface (inflation minimale)."))
    surface_high_inflation: float = assumption(0.1, _rate("Highest inflation", "Of the surface (inflation maximale)."))
    scenarios: tuple[Scenario, ...] = assumption(
        _SCENARIOS,
        About("Model risk scenarios", "Those compared (scénarios).", show=lambda cases: "; ".join(map(str, cases))),
    )
    n_sims: int = assumption(
        500, About("Replicates", "Draws of each bootstrap (nombre de tirages).", minimum=20, maximum=20_000)
    )
    fixed_count: bool = assumption(
        False, About("Fixed number of claims", "Resample amounts only, not their number (effectif fixe).")
    )
    expert_weight: float | None = assumption(
        None,
        _rate("Expert weight", "That of the Exponential-Pareto (poids à dire d'expert).", "By robustness", minimum=0),
    )
    seed: int = assumption(0, About("Seed", "The same seed gives the same draws (graine).", minimum=0))

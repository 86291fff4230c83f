"""Every choice that a user makes on the CAT life page."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from engine.catlife.accumulation import MOST_YEARS, RETURN_PERIODS
from engine.catlife.emdat import SLOW_PERILS
from engine.catlife.model import Method
from engine.errors import InputError
from workbench.areas.catlife.terms import Indicator, LayerTerms, Scenario
from workbench.formats import YEAR, plain_number
from workbench.study.assumptions import About, Assumptions, assumption

Source = Literal["catalogue", "history", "strickler"]

SOURCES: dict[Any, str] = {
    None: "Automatic",
    "catalogue": "Own catalogue",
    "history": "Past events",
    "strickler": "Strickler's law",
}
METHODS = {"exact": "Exact", "panjer": "Panjer", "quantile": "Quantile"}
MOST_LAYERS, MOST_MINIMUM = 20, 30
_TOWER = (
    LayerTerms(1.5e6, 0.5e6, reinstatements=(1.0, 1.0)),
    LayerTerms(8e6, 2e6, reinstatements=(1.0,)),
    LayerTerms(40e6, 10e6, reinstatements=(1.0,)),
)


def _year(label: str, text: str) -> About:
    return About(
        label, text, {None: "Automatic"}, YEAR, minimum=1000, maximum=3000, material=True, dated=True, of_data=True
    )


def _tolerance(label: str, text: str) -> About:
    return About(label, text, {None: "Never"}, minimum=0.5, maximum=1)


@dataclass(frozen=True, kw_only=True)
class CatLifeAssumptions(Assumptions):
    cedant: str | None = assumption(
        None,
        About(
            "Cedant",
            "Whose lives are priced, when the portfolio names several (cédante).",
            {None: "The first"},
            role="scope",
            of_data=True,
        ),
    )
    population: float = assumption(
        60e6,
        About(
            "Population",
            "Of the country, in persons. Lives over population give the market share (population).",
            minimum=2,
            maximum=2e10,
            material=True,
            dated=True,
            of_data=True,
        ),
    )
    country: str | None = assumption(
        None,
        About(
            "Country",
            "Whose events apply, by its code, such as FRA (pays).",
            {None: "Not set", "": "Not set"},
            of_data=True,
        ),
    )
    layers: tuple[LayerTerms, ...] = assumption(
        _TOWER,
        About(
            "Layers", "Limit and retention for each event, then the annual terms (tranches).", material=True, dated=True
        ),
    )
    min_victims: int = assumption(
        3,
        About(
            "Minimum victims",
            "An event counts if at least so many insured persons die or are disabled (nombre minimum de têtes).",
            minimum=1,
            maximum=MOST_MINIMUM,
            material=True,
        ),
    )
    max_per_life: float = assumption(
        math.inf,
        About(
            "Most per life",
            "Each sum insured counts up to this amount; type inf for no cap (limite par tête).",
            minimum=1e-6,
            dated=True,
        ),
    )
    excluded_perils: tuple[str, ...] = assumption(
        (), About("Excluded perils", "Perils that the slip does not cover (exclusions).", of_data=True)
    )
    sd_ratio: float = assumption(
        1.1,
        About(
            "Spread of individual policies",
            "The standard deviation of the number of insured victims, over that of independent lives (rapport "
            "des écarts-types).",
            minimum=1,
            maximum=1000,
            material=True,
        ),
    )
    all_hit: float = assumption(
        0.9,
        About(
            "Whole site hit, for groups",
            "When an event hits an insured person at a site, the chance that all its victims there are insured "
            "(probabilité de concentration).",
            percent=True,
            minimum=0.001,
            maximum=1,
            material=True,
        ),
    )
    d: float | None = assumption(
        None,
        About(
            "Concentration d",
            "One d for every block: 0 is all or nothing, inf is independent lives (paramètre de concentration).",
            {None: "Calibrated"},
            minimum=0,
            dated=True,
            of_data=True,
        ),
    )
    d_factor: float = assumption(
        1.0,
        About(
            "Factor on d",
            "Multiplies every d. Under 1, insured victims cluster more (facteur de concentration).",
            minimum=1e-6,
            maximum=1e6,
        ),
    )
    disability_ratio: float = assumption(
        0.1,
        About(
            "Disabled per death",
            "For events whose number of disabled is not given (ratio d'invalidité).",
            percent=True,
            minimum=0,
            maximum=10,
            material=True,
        ),
    )
    group_double_count: bool = assumption(
        False,
        About(
            "Second draw for groups",
            "The thesis also draws group lives as individuals, which doubles their expected victims (double tirage).",
        ),
    )
    loading: float = assumption(
        0.2,
        About(
            "Loading",
            "The share of the annual loss's standard deviation that is added to its mean (chargement de sécurité).",
            percent=True,
            minimum=0,
            maximum=10,
            material=True,
        ),
    )

    source: Source | None = assumption(
        None,
        About(
            "Events come from",
            "Automatic takes your catalogue, else your past events, else Strickler's law (source des événements).",
            SOURCES,
            of_data=True,
        ),
    )
    a: float = assumption(
        3.5,
        About(
            "Strickler's level a",
            "Accidental deaths a year per million people, over 100. Strickler had 8 (niveau a).",
            minimum=1e-6,
            maximum=1000,
            material=True,
        ),
    )
    b: float = assumption(
        1 / 3,
        About(
            "Strickler's slope b",
            "The higher, the rarer large accidents are (pente b).",
            show=lambda b: plain_number(round(b, 6)),
            minimum=0,
            maximum=10,
        ),
    )
    max_deaths: int = assumption(
        4000,
        About(
            "Largest accident",
            "The most deaths in Strickler's law (nombre maximal de décès).",
            minimum=10,
            maximum=100_000,
        ),
    )
    tail: Literal["lump", "drop"] = assumption(
        "lump",
        About(
            "Larger accidents",
            "What becomes of accidents beyond the largest (queue de distribution).",
            {"lump": "Count as the largest", "drop": "Are left out"},
        ),
    )
    size_classes: bool | None = assumption(
        None,
        About(
            "Sizes over 200 deaths",
            "Classes 2% wide are ten times quicker. Automatic takes them for over four blocks (classes de taille).",
            {None: "Automatic", False: "One by one", True: "In classes"},
        ),
    )
    first_year: int | None = assumption(
        None,
        _year(
            "First year",
            "Automatic is 2000 for EM-DAT, whose earlier data is poorer, else the file's first (début de la période).",
        ),
    )
    last_year: int | None = assumption(
        None, _year("Last year", "Automatic is the file's last full year (fin de la période).")
    )
    pricing_year: int | None = assumption(
        None,
        _year(
            "Pricing year",
            "Past events are brought to its population. Automatic follows the file's last full year (année de "
            "tarification).",
        ),
    )
    threshold: int = assumption(
        10,
        About(
            "Least deaths kept",
            "Smaller past events are too poorly recorded to use (seuil).",
            minimum=1,
            maximum=10_000,
        ),
    )
    small_events: bool = assumption(
        True,
        About(
            "Add small accidents",
            "Strickler's law stands in for the events under the least deaths kept (petits accidents).",
        ),
    )
    set_aside: tuple[str, ...] = assumption(
        SLOW_PERILS, About("Perils set aside", "Past events that are no sudden accidents (périls écartés).")
    )
    credibility: float | None = assumption(
        None,
        About(
            "Credibility",
            "The weight of the country's own history against that of all countries (crédibilité).",
            {None: "Estimated"},
            percent=True,
            minimum=0,
            maximum=1,
            dated=True,
        ),
    )
    indicators: tuple[Indicator, ...] = assumption(
        (),
        About(
            "Indicators", "Exposure, severity and trends by country and peril (indicateurs).", dated=True, of_data=True
        ),
    )
    scenarios: tuple[Scenario, ...] = assumption(
        (),
        About("Event scenarios", "Named events that are added to the catalogue (scénarios).", dated=True, of_data=True),
    )
    fitted_tail: bool = assumption(
        False,
        About(
            "Price on the fitted tail",
            "It takes the place of past events from its threshold up (queue ajustée).",
            of_data=True,
        ),
    )
    tail_threshold: int = assumption(
        50,
        About(
            "Tail from", "The least deaths to which the tail is fitted (seuil de la queue).", minimum=1, maximum=50_000
        ),
    )
    tail_max_deaths: int = assumption(
        100_000,
        About(
            "Tail up to",
            "Larger events count as this many deaths (plafond de la queue).",
            minimum=100,
            maximum=1_000_000,
        ),
    )

    method: Method = assumption(
        "exact",
        About("Method of the headline", "Panjer and Quantile are the thesis's approximations (méthode).", METHODS),
    )
    last: float = assumption(
        0.99,
        About(
            "Last binomial quantile",
            "The tenth column of the quantile method's table (dernier quantile).",
            percent=True,
            minimum=0.9,
            maximum=1 - 1e-12,
        ),
    )
    subdivide: bool = assumption(
        False,
        About("Subdivide by sums", "The quantile method treats each band of sums as a portfolio (sous-portefeuilles)."),
    )
    tolerance: float | None = assumption(
        None,
        _tolerance(
            "Stop recursions at",
            "The Panjer method loses what lies beyond this probability; the thesis has 0.9999 (tolérance).",
        ),
    )
    aggregation_tolerance: float | None = assumption(
        None,
        _tolerance(
            "Stop convolutions at",
            "The rest is put on the top of the layer; the thesis has 0.99 (tolérance d'agrégation).",
        ),
    )
    large_event: str | None = assumption(
        None,
        About(
            "Large event to do without",
            "For the study of other books (événement retiré).",
            {None: "The largest"},
            of_data=True,
        ),
    )

    share: float = assumption(
        1.0,
        About(
            "Our share of this treaty",
            "Its part in the accumulation; 0 leaves it out. Prices are always for 100% (part).",
            percent=True,
            minimum=0,
            maximum=1,
        ),
    )
    return_periods: tuple[float, ...] = assumption(
        tuple(map(float, RETURN_PERIODS)),
        About("Return periods", "The rows of the exceedance table, in years (périodes de retour)."),
    )
    n_sims: int = assumption(
        200_000,
        About(
            "Simulated years",
            "More years narrow the interval (nombre de simulations).",
            minimum=2_000,
            maximum=MOST_YEARS,
        ),
    )
    seed: int = assumption(0, About("Seed", "One seed always gives the same years (graine).", minimum=0))
    ratio: float | None = assumption(
        None,
        About(
            "Mass accident ratio",
            "The share of the country's people caught in Solvency II's mass accident (ratio d'accident majeur).",
            {None: "The regulation's"},
            percent=True,
            minimum=0,
            maximum=1,
            of_data=True,
        ),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= len(self.layers) <= MOST_LAYERS:
            raise InputError(f"A treaty has from 1 to {MOST_LAYERS} layers.", option="layers")
        if len({(each.name, each.country) for each in self.scenarios}) < len(self.scenarios):
            raise InputError("Two scenarios of one country have the same name. Rename one.", option="scenarios")
        if len({(each.country, each.peril) for each in self.indicators}) < len(self.indicators):
            raise InputError("A country and peril has two rows of indicators. Keep one.", option="indicators")
        if not self.return_periods or not all(1 < each < math.inf for each in self.return_periods):
            raise InputError("Give at least one return period, each above 1 year.", option="return_periods")

"""The options of the other methods, of the back-test and of the selection."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from engine.prose import listed
from engine.reserving.inflation.models import InflationModel
from engine.reserving.paid_outstanding.method import MAX_GLUCK_REPLICATES
from engine.reserving.stochastic.murphy import MurphyModel
from workbench.areas.reserving.assumptions.link_ratios import LinkRatioAssumptions
from workbench.formats import plain_number
from workbench.study.assumptions import About, assumption

Method = Literal[
    "chain_ladder",
    "london_chain",
    "london_pivot",
    "de_vylder",
    "bornhuetter_ferguson",
    "cape_cod",
    "benktander",
    "expected_loss",
    "murphy",
    "hertig",
    "hfb",
    "munich",
    "schnieper",
    "explicit_inflation",
    "christophides",
    "barnett_zehnwirth",
    "gluck",
]
ErrorMethod = Literal[
    "mack", "bootstrap", "murphy", "hertig", "hfb", "schnieper", "christophides", "barnett_zehnwirth", "gluck"
]
Weights = tuple[tuple[int | str, Method, float], ...]
Overrides = tuple[tuple[int | str, float], ...]
Remarks = tuple[tuple[int | str, str], ...]

METHODS = {
    "chain_ladder": "Chain ladder",
    "mack": "Mack",
    "bootstrap": "Bootstrap",
    "london_chain": "London chain",
    "london_pivot": "London pivot",
    "de_vylder": "De Vylder",
    "bornhuetter_ferguson": "Bornhuetter-Ferguson",
    "cape_cod": "Cape Cod",
    "benktander": "Benktander",
    "expected_loss": "Expected loss",
    "murphy": "Murphy",
    "hertig": "Hertig",
    "hfb": "Hodes-Feldblum-Blumsohn",
    "munich": "Munich chain ladder",
    "schnieper": "Schnieper",
    "explicit_inflation": "Explicit inflation",
    "christophides": "Christophides",
    "barnett_zehnwirth": "Barnett-Zehnwirth",
    "gluck": "Gluck",
}
SELECTIONS = {"maturity": "Chain ladder, BF when young"} | {
    key: name for key, name in METHODS.items() if key not in ("mack", "bootstrap")
}
INFLATION_MODELS: dict[InflationModel, str] = {"wilkie": "Wilkie", "arch": "ARCH", "barrie_hibbert": "Barrie-Hibbert"}


@dataclass(frozen=True)
class Breaks:
    """The start of each segment, counted from 0."""

    origin: tuple[int, ...] = (0,)
    development: tuple[int, ...] = (0,)
    calendar: tuple[int, ...] = (0,)


@dataclass(frozen=True)
class LinkBreaks:
    q: tuple[int, ...] = (0,)
    r: tuple[int, ...] = (0,)
    t: tuple[int, ...] = (0,)


@dataclass(frozen=True)
class Smoothing:
    origin: float | None = None
    development: float | None = None
    calendar: float | None = None


def given(record: Any) -> dict[str, Any]:
    """A record's fields that are set, as the engine takes them."""
    return {name: value for name, value in (asdict(record) if record else {}).items() if value is not None}


def _record(record: Any) -> str:
    parts = {name: value if isinstance(value, tuple) else (value,) for name, value in given(record).items()}
    return "; ".join(f"{name} {listed(map(plain_number, values), 50)}" for name, values in parts.items()) or "None"


def _breaks(label: str, help: str, default: str = "Automatic") -> About:
    return About(label, help, {None: default}, _record, dated=True, of_data=True)


@dataclass(frozen=True, kw_only=True)
class ModelAssumptions(LinkRatioAssumptions):
    selection: Literal["maturity"] | Method = assumption(
        "maturity",
        About(
            "Selected method",
            "For the origins without weights of their own. By default, Bornhuetter-Ferguson (BF) for those under "
            "half developed, if there are premiums (méthode retenue).",
            SELECTIONS,
        ),
    )
    weights: Weights = assumption(
        (),
        About(
            "Weights by origin",
            "Each method's part in an origin's ultimate (pondération des méthodes).",
            show=lambda typed: listed(
                (f"{weight:g} on {METHODS[key]} for {origin}" for origin, key, weight in typed), 200
            ),
            dated=True,
            of_data=True,
        ),
    )
    overrides: Overrides = assumption(
        (),
        About(
            "Typed ultimates",
            "They replace the weighted methods (charges ultimes forcées).",
            show=lambda typed: listed((f"{plain_number(amount)} for {origin}" for origin, amount in typed), 200),
            dated=True,
            of_data=True,
        ),
    )
    remarks: Remarks = assumption(
        (),
        About(
            "Comments by origin",
            "Why an origin was selected as it is (commentaires).",
            show=lambda typed: "; ".join(f"{origin}: {text}" for origin, text in typed),
            of_data=True,
        ),
    )
    error_method: ErrorMethod = assumption(
        "mack",
        About("Standard error from", "Its distribution is shifted to the selected reserve (modèle d'erreur).", METHODS),
    )
    booked: float | None = assumption(
        None,
        About(
            "Booked reserve",
            "To place in the distribution, in the files' unit (provision comptabilisée).",
            dated=True,
            of_data=True,
        ),
    )
    loss_ratio: float | None = assumption(
        None,
        About(
            "Prior loss ratio",
            "For the origins that have none in the premium table (S/P a priori).",
            {None: "Cape Cod's"},
            percent=True,
            minimum=0,
            maximum=20,
            dated=True,
        ),
    )
    murphy_model: MurphyModel = assumption(
        "wad",
        About(
            "Murphy's regression",
            "How the variance depends on the amount so far (modèle de régression).",
            {
                "wad": "Weighted average",
                "lsm": "Least squares through 0",
                "lsl": "Least squares with an intercept",
                "sad": "Simple average",
                "gad": "Geometric average",
            },
        ),
    )
    cap: float = assumption(
        3.0,
        About(
            "Cap on a simulated ratio",
            "In standard deviations; without it the mean is infinite (troncature).",
            minimum=0.5,
            maximum=10,
        ),
    )
    future_inflation: float | None = assumption(
        None,
        About(
            "Future inflation",
            "A year, on payments restated in today's money (inflation future).",
            {None: "Mean of the last 10 years"},
            percent=True,
            minimum=-0.5,
            maximum=1,
            dated=True,
        ),
    )
    restated_method: Literal["chain_ladder", "london_chain", "london_pivot", "murphy", "hertig"] = assumption(
        "chain_ladder",
        About(
            "Method on restated payments",
            "It projects the triangle in today's money (méthode en euros constants).",
            METHODS,
        ),
    )
    breaks: Breaks | None = assumption(
        None, _breaks("Breaks in Gluck's payments", "Where a level or a trend changes (ruptures).")
    )
    outstanding_breaks: Breaks | None = assumption(
        None,
        _breaks("Breaks in Gluck's outstanding", "Where a trend of the case reserves changes (ruptures des suspens)."),
    )
    link_breaks: LinkBreaks | None = assumption(
        None, _breaks("Breaks in Gluck's links", "The steps at which Q, R or T changes (ruptures des liens).", "None")
    )
    smoothing: Smoothing | None = assumption(
        None,
        About(
            "Smoothing",
            "A parameter per period, from rigid near 0 to free near 1 (lissage).",
            show=_record,
            of_data=True,
        ),
    )
    lognormal_breaks: Breaks | None = assumption(
        None, _breaks("Breaks in Barnett-Zehnwirth", "Where a level or a trend changes (ruptures).")
    )
    future_trend: float | None = assumption(
        None,
        About(
            "Future calendar trend",
            "Per period. It replaces the fitted trend, which is not price inflation (tendance calendaire future).",
            {None: "As last fitted"},
            percent=True,
            minimum=-0.9,
            maximum=1,
            dated=True,
        ),
    )
    tail_periods: int = assumption(
        0, About("Gluck's tail periods", "Ages added after the last one (durée de la queue).", minimum=0, maximum=100)
    )
    tail_decay: float | None = assumption(
        None,
        About(
            "Gluck's tail decay",
            "The factor from one tail period to the next (décroissance de la queue).",
            {None: "As last fitted"},
            minimum=0.01,
            maximum=2,
            dated=True,
        ),
    )
    gluck_sims: int = assumption(
        2_000,
        About(
            "Gluck's replicates",
            "Each refits the model twice (nombre de simulations).",
            minimum=100,
            maximum=MAX_GLUCK_REPLICATES,
        ),
    )
    inflation: InflationModel | None = assumption(
        None,
        About(
            "Inflation risk in Gluck's error",
            "The model whose paths move future payments about their forecast (risque d'inflation).",
            {None: "None", **INFLATION_MODELS},
        ),
    )
    inflation_presets: bool = assumption(
        False,
        About(
            "Use France's parameters, 1990 to 2008",
            "They also stand in when there is no inflation table (paramètres prédéfinis).",
        ),
    )
    inflation_from: int | None = assumption(
        None,
        About(
            "First year fitted",
            "Of the inflation history (début de la fenêtre).",
            {None: "The first"},
            str,
            dated=True,
            of_data=True,
        ),
    )
    inflation_to: int | None = assumption(
        None,
        About(
            "Last year fitted",
            "Of the inflation history (fin de la fenêtre).",
            {None: "The last"},
            str,
            dated=True,
            of_data=True,
        ),
    )
    inflation_parameters: tuple[tuple[InflationModel, str, float], ...] = assumption(
        (),
        About(
            "Typed inflation parameters",
            "They replace the fitted ones (paramètres saisis).",
            show=lambda typed: listed(
                (f"{INFLATION_MODELS[model]} {name} {value:g}" for model, name, value in typed), 20
            ),
            dated=True,
        ),
    )
    holdout: int = assumption(
        3,
        About(
            "Diagonals held out",
            "The back-test foresees each of them in turn (diagonales retirées).",
            minimum=1,
            maximum=40,
        ),
    )
    correlation: float = assumption(
        0.25,
        About(
            "Correlation between segments",
            "For the error of their total (corrélation entre branches).",
            percent=True,
            minimum=0,
            maximum=1,
        ),
    )

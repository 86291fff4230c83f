"""Eight invented cedants: their portfolios, their treaties, and the main one's past events."""

import numpy as np
import pandas as pd

from sample_data.catlife.world import COUNTRY, MILLIONS

TRUE_D = 5
_COLUMNS = ["policy_type", "cover", "lives", "sum_insured", "max_concentration"]
_FRENCH = "Mutuelle du Levant"
_FRENCH_HEADERS = {
    "Type de police": "policy_type",
    "Garantie": "cover",
    "Nombre d'assurés": "lives",
    "Capital moyen": "sum_insured",
}
_PORTFOLIOS: dict[str, list[tuple[str, str, int, int, int | None]]] = {
    "Foundry Staff Scheme": [("group", "death", 3_000, 250_000, 3_000)],
    "Private Client Life": [
        ("individual", "death", 99_000, 100_000, None),
        ("individual", "death", 1_000, 2_000_000, None),
    ],
    "Harbour Life": [("individual", "death", 600_000, 75_000, None), ("individual", "death", 40_000, 300_000, None)],
    "Harbour Benefits": [("group", "death", 250_000, 150_000, 400), ("group", "disability", 250_000, 200_000, 400)],
    "Upland Mutual": [
        ("individual", "death", 1_500_000, 50_000, None),
        ("individual", "disability", 400_000, 100_000, None),
    ],
    "Upland Employers": [("group", "death", 500_000, 100_000, 150), ("group", "death", 30_000, 500_000, 150)],
}
# Cedant, country, limit, retention, share, minimum victims, reinstatements.
_LAYERS = [
    (_FRENCH, "XAA", 4e6, 1e6, 0.25, 3, "2 at 100%"),
    (_FRENCH, "XAA", 15e6, 5e6, 0.20, 3, "1 at 100%"),
    ("Foundry Staff Scheme", "XAA", 30e6, 1e6, 0.40, 3, "1 at 100%"),
    ("Private Client Life", "XAA", 0.5e6, 0.5e6, 0.30, 2, "unlimited"),
    ("Harbour Life", "XBB", 9e6, 1e6, 0.35, 3, "1 at 100%"),
    ("Harbour Benefits", "XBB", 18e6, 2e6, 0.15, 4, "1 at 100%"),
    ("Upland Mutual", "XCC", 9.5e6, 0.5e6, 0.10, 3, "2 at 100%"),
    ("Upland Employers", "XCC", 4e6, 1e6, 0.30, 3, "2 at 100%"),
    ("Upland Employers", "XCC", 20e6, 5e6, 0.20, 3, "1 at 100%"),
]


def reference_book() -> pd.DataFrame:
    rows = [
        ("individual", "death", 2_700_000, 50_000, None),
        ("individual", "death", 280_000, 200_000, None),
        ("individual", "death", 20_000, 1_000_000, None),
        ("individual", "disability", 1_000_000, 100_000, None),
        ("group", "death", 1_100_000, 100_000, 200),
        ("group", "death", 100_000, 400_000, 200),
        ("group", "disability", 1_200_000, 150_000, 200),
    ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"max_concentration": "Int64"})


def french_portfolio(rng: np.random.Generator) -> pd.DataFrame:
    """Thirty bands, whose mean sums are not round."""
    sums = np.round(np.geomspace(15_000, 1_500_000, 30) * rng.uniform(0.96, 1.04, 30), 2)
    lives = np.ceil(90_000 * np.exp(-(np.log(sums / 70_000) ** 2) / 1.6)).astype(int)
    return pd.DataFrame(dict(zip(_FRENCH_HEADERS, ["individuelle", "décès", lives, sums], strict=True)))


def portfolios(french: pd.DataFrame) -> pd.DataFrame:
    rows = [(name, *row) for name, bands in _PORTFOLIOS.items() for row in bands]
    parts = [
        french.rename(columns=_FRENCH_HEADERS).assign(name=_FRENCH),
        pd.DataFrame(rows, columns=["name", *_COLUMNS]),
    ]
    return pd.concat(parts, ignore_index=True)[["name", *_COLUMNS]].astype({"max_concentration": "Int64"})


def treaties() -> pd.DataFrame:
    columns = ["name", "country", "limit", "retention", "share", "min_victims", "reinstatements"]
    layers = pd.DataFrame(_LAYERS, columns=columns).astype({"limit": int, "retention": int})
    layers.insert(2, "population", layers["country"].map(MILLIONS) * 1_000_000)
    return layers


def experience(rng: np.random.Generator) -> pd.DataFrame:
    """Sixty events, with the insured among their dead, at the main cedant's share of the death cover."""
    book = reference_book()
    share = book.loc[book["cover"] == "death", "lives"].sum() / (1e6 * MILLIONS[COUNTRY])
    victims = np.round(10 * np.exp(rng.exponential(1.0, 60))).astype(int)
    insured = rng.binomial(victims, rng.beta(TRUE_D * share, TRUE_D * (1 - share), len(victims)))
    return pd.DataFrame({"victims": victims, "insured_victims": insured})

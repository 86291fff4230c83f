"""Seeded generators of synthetic data, one per area, and a few published tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Sample:
    """`tables` are as a user would bring them. `truth` holds what only the generator knows."""

    tables: Mapping[str, pd.DataFrame]
    truth: Mapping[str, pd.DataFrame] = field(default_factory=dict)

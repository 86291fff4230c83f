"""Three synthetic books and three published triangles."""

from importlib.resources import files

import numpy as np

from engine.checks import check_choice
from engine.tables import read_table
from sample_data import Sample
from sample_data.reserving import excess, liability, motor

__all__ = ["generate"]

_SYNTHETIC = {"liability": liability, "motor": motor, "excess": excess}
_PUBLISHED = ("taylor-ashe", "raa", "merz-wuthrich-2008")


def generate(name: str = "liability", *, seed: int | None = None) -> Sample:
    """A synthetic sample's truth has each measure's whole square, future included."""
    check_choice(name, "sample", [*_SYNTHETIC, *_PUBLISHED])
    if name in _PUBLISHED:
        return Sample({"claims": read_table((files(__name__) / "published" / f"{name}.csv").read_bytes())})
    book = _SYNTHETIC[name]
    sample: Sample = book.simulate(np.random.default_rng(book.SEED if seed is None else seed))
    return sample

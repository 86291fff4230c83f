"""The areas of the workbench. Each has a package here that exports `AREA`, and a page in `pages/`."""

from importlib import import_module

from engine.errors import InputError
from engine.prose import listed, quoted
from workbench.study.area import Area

AREA_KEYS = ("xl", "catlife", "reserving", "fleet", "ptr")


def load_area(key: str) -> Area:
    if key not in AREA_KEYS:
        raise InputError(f"There is no area {quoted(key)}. This version has {listed(AREA_KEYS)}.")
    area: Area = import_module(f"{__name__}.{key}").AREA
    return area

"""A figure of one page, taken as an assumption of another."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from engine.errors import InputError
from engine.prose import listed, quoted
from workbench.study.analysis import Analysis
from workbench.study.state import Study


@dataclass(frozen=True)
class Link:
    """`transfer` takes the source's analysis and the target's, and gives the target's new assumptions."""

    source: str
    target: str
    label: str
    help: str
    transfer: Callable[[Any, Any], Mapping[str, Any]]

    def follow(self, source: Analysis[Any], target: Analysis[Any]) -> Study:
        """A copy, with where it came from: a later change to the source does not move it."""
        origin = source.study
        if origin.sample is not None and target.study.sample is None:
            raise InputError(f"{origin.area.title} is on a sample, which cannot price your data. Upload there first.")
        try:
            changes = self.transfer(source, target)
        except InputError as error:
            raise InputError(f"Nothing was taken from {origin.area.title}. {error}") from error
        files = listed(f"{file.name} ({file.digest[:8]})" for file in origin.tables.values())
        provenance = f"Taken from {origin.area.title}, {quoted(origin.name)}, on {date.today()}: {files}"
        return target.study.revise(**changes).with_provenance(provenance, *changes)

"""One window's work on one area: the study, its history, its results and its autosave."""

from typing import Any

from workbench.study.analysis import Analysis
from workbench.study.autosave import Autosaves
from workbench.study.stages import Cache
from workbench.study.state import Study

_UNDO_STEPS = 200
_UNDO_BYTES = 256 * 2**20  # of replaced tables, beyond the last


class Workspace:
    """`revision` rises at every change, for widgets that must then start afresh."""

    def __init__(self, study: Study, autosaves: Autosaves) -> None:
        self.study = study
        self.autosaves = autosaves
        self.revision = 0
        self.autosave_failure: str | None = None
        self._cache = Cache()
        self._slot = autosaves.new_slot()
        self._history: list[tuple[Study, str]] = []
        self._on_disk = study

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def analysis(self) -> Analysis[Any]:
        return self.study.analyse(self._cache)

    def change(self, study: Study) -> None:
        """A first upload starts a new piece of work, and leaves the sample's autosave alone."""
        if study != self.study:
            self._advance(study, self._slot if study.sample == self.study.sample else self.autosaves.new_slot())

    def open(self, study: Study) -> None:
        """Another study, under a new autosave once it is changed: no earlier work is ever overwritten."""
        self._advance(study, self.autosaves.new_slot())
        self._on_disk = study

    def undo(self) -> None:
        if self._history:
            self._move(*self._history.pop())

    def autosave(self) -> None:
        if self.study is self._on_disk:
            return
        try:
            self.autosaves.write(self._slot, self.analysis())
        except OSError as error:
            self.autosave_failure = (
                f"The autosave cannot be written to {self.autosaves.root} ({error.strerror}). "
                "Save the study by hand, or set WORKBENCH_HOME to a folder that can be written."
            )
        else:
            self._on_disk, self.autosave_failure = self.study, None

    def _advance(self, study: Study, slot: str) -> None:
        self._history = [*self._history[1 - _UNDO_STEPS :], (self.study, self._slot)]
        while len(self._history) > 1 and self._bytes_held(study) > _UNDO_BYTES:
            del self._history[0]
        self._move(study, slot)

    def _move(self, study: Study, slot: str) -> None:
        tables_changed = study.tables != self.study.tables
        self.study, self._slot = study, slot
        self.revision += 1
        if tables_changed:
            self.analysis().forget_old_tables()

    def _bytes_held(self, study: Study) -> int:
        sizes = {source.digest: len(source.data) for old, _ in self._history for source in old.tables.values()}
        return sum(sizes.values()) - sum(sizes.pop(source.digest, 0) for source in study.tables.values())

"""Records to cumulative cells, whether the file held increments or running totals."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints, divide
from engine.errors import InputError, Serious
from engine.prose import counted, listed
from engine.reserving.intake.timeline import AgeAxis, OriginAxis, infer_step, past_cells


@dataclass(frozen=True)
class Placement:
    """Where each record falls in the triangle."""

    origins: OriginAxis
    ages: AgeAxis
    file_rows: Ints

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.origins.labels), len(self.ages.labels)

    def cell_name(self, row: int, column: int) -> str:
        return f"origin {self.origins.labels[row]} at age {self.ages.labels[column]}"

    def add_up(self, amounts: Floats) -> Floats:
        """Each cell's sum; NaN where there is no record."""
        given, cells = self._cells(amounts)
        size = self.shape[0] * self.shape[1]
        sums = np.bincount(cells, amounts[given], size)
        return np.where(np.bincount(cells, minlength=size) > 0, sums, np.nan).reshape(self.shape)

    def refuse_repeats(self, amounts: Floats) -> None:
        given, cells = self._cells(amounts)
        counts = np.bincount(cells, minlength=1)
        if counts.max() > 1:
            first, second = self.file_rows[given][cells == counts.argmax()][:2]
            raise InputError(
                f"The cumulative amount of {self.cell_name(*divmod(int(counts.argmax()), self.shape[1]))} is "
                f"given twice, in rows {first} and {second}. Keep one, map the column that tells segments "
                "apart, or say that the amounts are incremental.",
                row=second,
                option="cumulative",
            )

    def _cells(self, amounts: Floats) -> tuple[Bools, Ints]:
        early = (self.ages.columns < 0) & (np.nan_to_num(amounts) != 0)
        if early.any():
            origin = self.origins.labels[self.origins.rows[early.argmax()]]
            raise InputError(
                f"An amount of origin {origin} is dated before that origin began. Correct the date.",
                row=self.file_rows[early.argmax()],
            )
        given = ~np.isnan(amounts) & (self.ages.columns >= 0)
        return given, (self.origins.rows * self.shape[1] + self.ages.columns)[given]


def fall_share(cells: Floats) -> float:
    """How much of their peak the older origins have lost by their last non-zero value.

    Near 0 for running totals, and near 1 for increments, which die away.
    """
    sizes = np.abs(np.nan_to_num(cells))
    sizes = sizes[np.count_nonzero(sizes, axis=1) >= 2]
    if not len(sizes):
        return 1.0 if np.any(cells[:, 1:] == 0) else 0.0
    sizes = sizes[: max(2, len(sizes) // 2)]
    last = sizes[np.arange(len(sizes)), -1 - (sizes[:, ::-1] > 0).argmax(axis=1)]
    return float(1 - np.median(divide(last, sizes.max(axis=1))))


def guess_cumulative(cells: Floats, notes: list[str], warnings: list[str]) -> bool:
    fall = fall_share(cells)
    steps = divide(cells[:, 1:], cells[:, :-1])
    often_drops = np.count_nonzero(steps < 0.9) > 0.35 * np.count_nonzero(~np.isnan(steps))
    cumulative = fall < 0.15 or (fall < 0.45 and not often_drops)
    reading = "cumulative" if cumulative else "incremental"
    if 0.15 < fall < 0.7 or cells.shape[1] < 4:
        warnings.append(
            Serious(f"The amounts were taken as {reading}, but their shape leaves doubt. Say which they are.")
        )
    else:
        notes.append(f"The amounts were read as {reading}, from their shape.")
    return cumulative


def doubt_reading(cells: Floats, *, cumulative: bool) -> list[str]:
    """The caller's word stands, but the wrong one gives a plausible and very wrong reserve."""
    fall = fall_share(cells)
    if cumulative and fall > 0.7:
        return [
            Serious("The amounts were read as cumulative, yet they die away like increments. Check which they are.")
        ]
    if not cumulative and fall < 0.05 and cells.shape[1] > 4:
        return [
            Serious("The amounts were read as incremental, yet they grow like running totals. Check which they are.")
        ]
    return []


def cumulate(increments: Floats, place: Placement, step: int, notes: list[str], warnings: list[str]) -> Floats:
    observed = ~np.isnan(increments)
    past = past_cells(observed, place.origins.offsets, step)
    past[:, : observed.any(axis=0).argmax()] = False
    past[:, observed.shape[1] - observed[:, ::-1].any(axis=0).argmax() :] = False
    if (absent := past & ~observed).any():
        first = place.cell_name(*np.argwhere(absent)[0])
        notes.append(f"{counted(absent.sum(), 'past cell')} with no amount, read as 0; the first is {first}.")
    diagonals = place.origins.offsets[:, None] * step + np.arange(observed.shape[1])
    before_records = (past & (diagonals < diagonals[observed].min() // step * step)).any(axis=1)
    if before_records.any():
        origins = listed(np.array(place.origins.labels)[before_records])
        warnings.append(
            Serious(
                f"The movements start after the origins {origins} began. If earlier ones are missing, "
                "the factors are too high: add them, or remove these origins."
            )
        )
    return np.where(past, np.nancumsum(increments, axis=1), np.nan)


def filled_future(cells: Floats, place: Placement, *, cumulative: bool) -> tuple[Bools, str] | None:
    """The future cells of a table that has none blank, if they hold only zeros or a repeated diagonal."""
    known = ~np.isnan(cells)
    width = np.flatnonzero(known.any(axis=0)).max(initial=0) + 1
    if not known[-1, width - 1] or width < 2:
        return None
    values = np.nan_to_num(cells)
    fillings = {"zeros": values != 0}
    if cumulative:
        fillings["the latest diagonal, repeated"] = known & (np.diff(cells, axis=1, prepend=0) != 0)
    for filling, telling in fillings.items():
        moves_later = telling[:, 1:].any(axis=0)
        telling[-1, known[-1].argmax()] = True  # the youngest origin has begun, even at 0
        future = known & ~past_cells(telling, place.origins.offsets, infer_step(telling, place.origins, place.ages))
        if future[:, 1:][:, moves_later].any():
            return future, filling
    return None

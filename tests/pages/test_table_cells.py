import numpy as np
import pandas as pd

from workbench.exhibits import Table
from workbench.formats import PERCENT
from workbench.ui.table_cells import grid_cells


def long_table(*amounts):
    frame = pd.DataFrame({"Paid": np.resize(amounts, 4_000), "Share of the whole book": 0.125})
    return Table("Claims", frame, {"Share of the whole book": PERCENT})


def test_a_long_table_groups_digits_by_spaces_and_sorts_as_its_numbers_do():
    cells, _ = grid_cells(long_table(1_250_000.4, 999, 20_000, np.nan))
    ordered = [text.replace("\u00a0", " ").strip() for text in sorted(set(cells["Paid"]))]
    assert ordered == ["", "999", "20 000", "1 250 000"]
    assert set(cells["Share of the whole book"]) == {12.5}


def test_negative_amounts_stay_numbers():
    cells, _ = grid_cells(long_table(1_250_000.4, -20_000))
    assert set(cells["Paid"]) == {1_250_000, -20_000}


def test_a_column_has_room_for_its_longest_number_wherever_it_lies():
    _, narrow = grid_cells(Table("Claims", pd.DataFrame({"Paid": [1_000.0] * 30})))
    _, wide = grid_cells(Table("Claims", pd.DataFrame({"Paid": [*[1_000.0] * 20, -70_081_911, *[1_000.0] * 9]})))
    assert wide["Paid"]["width"] > narrow["Paid"]["width"] + 30

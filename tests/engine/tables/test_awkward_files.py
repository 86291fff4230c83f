"""Made-up files saved as people save them, each with the one right reading."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from engine import InputError
from engine.tables import Field, Schema, apply_schema, read_table, to_csv

FILES = Path(__file__).parent / "files"


def read(name, **options):
    return read_table(FILES / name, **options)


def refusal(name, **options):
    with pytest.raises(InputError) as caught:
        read(name, **options)
    assert name in str(caught.value)
    return caught.value


def noted(table, *words):
    return any(all(word in note for word in words) for note in table.attrs["notes"])


def days(column):
    return column.dt.strftime("%Y-%m-%d").tolist()


def test_french_claims():
    table = read("claims_fr_cp1252.csv")
    assert table["Coût total"].tolist() == [1250000.5, 87400, -1200.25]
    assert days(table["Date de survenance"]) == ["2022-02-14", "2023-04-03", "2024-11-05"]
    assert noted(table, "cp1252") and noted(table, "Sinistres graves") and noted(table, "total row", "row 9")
    assert noted(table, "currency €", "3 cells", "row 5")
    assert (table.attrs["first_row"], table.attrs["dropped_rows"]) == (5, [7, 9])


def test_british_accounting():
    table = read("claims_uk_accounting.csv")
    assert table["Paid"].tolist() == [12400, 0, 1003250.75]
    assert_array_equal(table["Recovery"], [-1150, np.nan, np.nan])
    assert days(table["Loss date"])[0] == "2023-03-28"
    assert noted(table, "Recovery", "2 cells", "missing") and noted(table, "Source: claims ledger")


def test_swiss_premiums():
    table = read("premiums_ch.csv")
    assert table["Prämie"].tolist() == [1204500.5, 1310000, 998750.25]
    assert table["Courtage"].tolist() == [0.125, 0.11, 0.1025]
    assert table.attrs["first_row"] == 2


def test_belgian_thousands_are_proved_by_another_column():
    table = read("premiums_be_dots.csv")
    assert table["Prime"].tolist() == [845000, 910500, 987250]
    assert table["Exposition"].tolist() == [1204.5, 1260.25, 1301]
    assert noted(table, "Prime", "decimal comma") and noted(table, "Exposition", "thousands", "1.301")


def test_unicode_text():
    table = read("policies_unicode.txt")
    assert table.iloc[0, :3].tolist() == ["000417", "01000", "01"]
    assert table["Zone"].fillna("?").tolist() == ["NA", "EU", "NA", "?"]
    assert_array_equal(table["Prime"], [1040.5, 612, np.nan, 2310.75])
    assert "DIESEL" in table["Carburant"].tolist()
    levels = apply_schema(table, Schema([Field("fuel", "level", ["carburant"])]))
    assert "DIESEL" not in levels["fuel"].tolist() and "Diesel" in levels["fuel"].tolist()
    assert noted(levels, "Carburant", "DIESEL")


def test_one_column_of_decimal_commas():
    assert read("large_losses_one_column.csv")["Montant"].tolist() == [1250000.5, 860000, 2400300.75]


def test_total_loss_is_data():
    table = read("total_is_data.csv")
    assert (len(table), table["Paid"].sum()) == (4, 50770)
    assert noted(table, "Total loss", "kept")


def test_ragged_triangle():
    table = read("triangle_wide_ragged.csv")
    assert list(table.columns) == ["column_1", "12", "24", "36", "48"]
    amounts = table.set_index("column_1")
    assert amounts.count().sum() == 10 and amounts.loc[2022, "12"] == 0
    assert amounts.ffill(axis=1)["48"].tolist() == [2150, 1400, 2250, 1350]


def test_triangle_after_a_sheet_of_notes():
    table = read("triangle_after_notes_sheet.xlsx")
    assert list(table.columns) == ["Survenance", "1", "2", "3"]
    amounts = table.set_index("Survenance")
    assert amounts.count().sum() == 6
    assert amounts.ffill(axis=1)["3"].tolist() == [905, 1020.5, 498]
    assert noted(table, "k€") and noted(table, "Payés") and noted(table, "#N/A")


def test_two_tables():
    error = refusal("two_tables.xlsx")
    assert error.option == "sheet" and len(error.sheets) == 2
    assert all(name in str(error) for name in error.sheets)
    table = read("two_tables.xlsx", sheet="Claims")
    assert table.iloc[:, 0].tolist() == ["007", "012"]
    assert days(table.select_dtypes("datetime").iloc[:, 0]) == ["2023-02-01", "2024-06-30"]
    assert table["Remark"].tolist() == ["=1+1", "<b>open</b>"]
    assert b",'=1+1" in to_csv(table)


def test_ambiguous_number():
    error = refusal("ambiguous_number.csv")
    assert (error.option, error.row, error.column, error.value) == ("decimal", 2, "Premium", "1,234")
    assert read("ambiguous_number.csv", decimal=".")["Premium"].tolist() == [1234, 987, 2468]
    assert read("ambiguous_number.csv", decimal=",")["Premium"].tolist() == [1.234, 987, 2.468]


def test_ambiguous_dates():
    error = refusal("ambiguous_dates.csv")
    assert (error.option, error.row, error.column) == ("day_first", 2, "loss_date")
    assert days(read("ambiguous_dates.csv", day_first=True)["loss_date"]) == ["2023-04-03", "2023-12-11"]


def test_a_word_in_an_amount():
    table = read("typed_amount.csv")
    assert pd.api.types.is_string_dtype(table["amount"])
    assert noted(table, "row 3", "environ 2000")
    with pytest.raises(InputError, match="environ 2000") as caught:
        apply_schema(table, Schema([Field("amount", "number")]))
    assert (caught.value.row, caught.value.file) == (3, "typed_amount.csv")


def test_unquoted_decimal_comma():
    error = refusal("unquoted_decimal_comma.csv")
    assert error.row == 3 and "3 fields, the header 2" in str(error)


def test_duplicate_headers():
    assert "Columns 2 and 3" in str(refusal("duplicate_headers.csv"))


def test_serial_dates_and_a_repeated_key():
    table = read("duplicate_keys_serial_dates.csv")
    assert len(table) == 3 and table["start"].dtype == np.int64
    fields = [Field("policy", "id"), Field("start", "date")]
    dated = apply_schema(table, Schema(fields))
    assert days(dated["start"]) == ["2024-01-01", "2024-02-29", "2024-01-01"]
    assert noted(dated, "serial") and noted(dated, "identical", "row 4")
    with pytest.raises(InputError, match="row 2 and row 4"):
        apply_schema(table, Schema(fields, key=["policy"]))

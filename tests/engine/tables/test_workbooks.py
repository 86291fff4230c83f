import io
import zipfile
from datetime import date

import openpyxl
import pandas as pd
import pytest

from engine import InputError
from engine.tables import Field, Schema, apply_schema, read_table

ROWS = [["claim", "date", "paid"], ["A", date(2024, 3, 4), 1.234], ["B", date(2024, 5, 6), "2 000,5"]]


def workbook(change=lambda book: None, rows=ROWS):
    book = openpyxl.Workbook()
    book.active.title = "Claims"
    for row in rows:
        book.active.append(row)
    change(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def test_true_numbers_and_dates_fit_every_convention():
    table = read_table(workbook(), day_first=False)
    assert table["paid"].tolist() == [1.234, 2000.5]
    assert table["date"].tolist() == [pd.Timestamp("2024-03-04"), pd.Timestamp("2024-05-06")]


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_true_number_in_a_text_column_is_not_read_again_as_thousands(decimal):
    table = read_table(workbook(rows=[*ROWS, ["C", None, "unknown"]]), decimal=decimal)
    kept = apply_schema(table, Schema([Field("paid", "number")]), drop_invalid=True)
    assert kept["paid"].tolist() == [1.234, 2000.5]


def test_a_hidden_sheet_is_read_only_by_name_or_position():
    def hide_another(book):
        other = book.create_sheet("Old")
        other.append(["a", "b"])
        other.append([1, 5])
        other.sheet_state = "hidden"

    data = workbook(hide_another)
    assert "Old" in read_table(data).attrs["notes"][0]
    assert read_table(data, sheet=1).equals(read_table(data, sheet="Old"))
    with pytest.raises(InputError, match=r"Claims.*Old") as caught:
        read_table(data, sheet="Premiums")
    assert caught.value.option == "sheet"


def test_an_error_cell_counts_as_its_text():
    table = read_table(workbook(rows=[*ROWS, ["#REF!", None, "#DIV/0!"]]))
    assert table["claim"].iloc[2] == "#REF!" and pd.isna(table["paid"].iloc[2])
    assert any("#DIV/0!" in note for note in table.attrs["notes"])


def test_a_formula_without_a_saved_result_is_refused():
    with pytest.raises(InputError, match="C4 has no saved result"):
        read_table(workbook(rows=[*ROWS, ["C", None, "=C2*2"]]))


def test_a_stray_far_cell_is_refused_before_loading():
    with pytest.raises(InputError, match="60 million"):
        read_table(workbook(lambda book: book.active.cell(1_000_000, 16_000, "x")))


def test_a_far_cell_that_is_only_formatted_is_harmless():
    def format_far_cell(book):
        book.active.cell(1_000_000, 16_000).number_format = "0.00"

    assert len(read_table(workbook(format_far_cell))) == 2


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="S">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return saved.getvalue()


def test_ods_is_read_in_a_child_process():
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="1.5"/>'
    rows = [text.format("claim") + text.format("paid"), text.format("A") + number]
    table = read_table(ods("".join(f"<table:table-row>{row}</table:table-row>" for row in rows)))
    assert table.to_dict("list") == {"claim": ["A"], "paid": [1.5]}


def test_a_damaged_xls_is_refused():
    with pytest.raises(InputError, match="damaged"):
        read_table(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))


def test_parquet_keeps_its_types():
    stored = pd.DataFrame({" code ": ["1,234", "NA"], "paid": [1.0, 2.0]})
    table = read_table(stored.to_parquet())
    assert table.to_dict("list") == {"code": ["1,234", "NA"], "paid": [1.0, 2.0]}
    assert table["paid"].dtype == float and table.attrs["notes"] == []
    with pytest.raises(InputError, match="damaged"):
        read_table(stored.to_parquet()[:-20])

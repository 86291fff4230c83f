"""Small reserving studies for the tests of the shared kit."""

from engine.tables import to_csv
from sample_data.reserving import generate
from workbench.areas import load_area
from workbench.study.sources import Source
from workbench.study.state import Study

RESERVING = load_area("reserving")
TAYLOR_ASHE = generate("taylor-ashe").tables["claims"]
FRENCH = (
    "Triangle des règlements;;;;;\r\nen k€;;;;;\r\n\r\nSurvenance;12;24;36;48;60\r\n"
    "2020;1\u00a0000,0;2\u00a0000,0;2\u00a0400,0;2\u00a0520,0;2\u00a0520,0\r\n"
    "2021;1\u00a0000,0;3\u00a0000,0;3\u00a0600,0;3\u00a0780,0;\r\n"
    "2022;1\u00a0500,0;3\u00a0000,0;3\u00a0600,0;;\r\n"
    "2023;1\u00a0500,5;3\u00a0001,0;;;\r\n"
    "2024;2\u00a0000,0;;;;\r\n"
).encode("cp1252")
# By hand: the later factors are 1.2, 1.05 and 1. The first is 11 001 / 5 000.5, or 2 without 2021's ratio.
FRENCH_RESERVE = 3600 * 0.05 + 3001 * 0.26 + 2000 * (11_001 / 5_000.5 * 1.26 - 1)
FRENCH_RESERVE_WITHOUT_2021 = 3600 * 0.05 + 3001 * 0.26 + 2000 * (2 * 1.26 - 1)


def own_study(table=TAYLOR_ASHE, name="triangle.csv"):
    return Study.on_sample(RESERVING).with_table("claims", Source.of(name, to_csv(table)))


def reserve(study):
    return study.analyse().headline().values["reserve"]

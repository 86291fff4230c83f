from pathlib import Path

import pytest

from engine.reserving import triangle
from engine.tables import read_table
from sample_data.reserving import generate

FIGURES = Path(__file__).parent / "figures"


@pytest.fixture(scope="session")
def indemnity_table():
    return read_table(FIGURES / "professional-indemnity.csv")


@pytest.fixture(scope="session")
def indemnity(indemnity_table):
    return triangle(indemnity_table)


@pytest.fixture(scope="session")
def short_tail():
    return triangle(read_table(FIGURES / "short-tail.csv"))


@pytest.fixture(scope="session")
def taylor_ashe():
    return triangle(generate("taylor-ashe").tables["claims"])


@pytest.fixture(scope="session")
def raa():
    return triangle(generate("raa").tables["claims"])


@pytest.fixture(scope="session")
def indemnity_incurred(indemnity_table):
    return triangle(indemnity_table, value="incurred")


@pytest.fixture(scope="session")
def indemnity_premium(indemnity_table):
    return indemnity_table.groupby("origin")["premium"].first()

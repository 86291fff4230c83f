import pytest

from engine.fleet import review
from sample_data.fleet import generate


@pytest.fixture(scope="session")
def sample():
    return generate()


@pytest.fixture(scope="session")
def reviewed(sample):
    return review(sample.contracts, sample.claims)


@pytest.fixture(scope="session")
def small():
    return generate(n_contracts=400, seed=3)

import pytest
from pytest import approx

from engine import InputError
from engine.fleet import ReviewRules, quote, review
from engine.fleet.rules import MODELS
from tests.engine.fleet.books import claims, contracts

OPTIONS = [{"model": model} for model in MODELS] + [{"model": "three-estimator", "equal_weights": True}]
FIGURES = ["raw_ratio", "mutualised_ratio", "z", "complement", "final_ratio", "threshold", "surcharge"]
ERRORS = ["credibility_error", "standard_error", "probability_above"]


def run(book, **rules):
    return review(book.contracts, book.claims, ReviewRules(**rules))


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_quoting_a_fleet_of_the_book_gives_its_own_rating(small, options):
    found, columns = run(small, **options), [*FIGURES, *ERRORS]
    for name in found.contracts.query("in_force").index[:5]:
        quoted = quote(found, *(table[table["contract_id"] == name] for table in (small.contracts, small.claims)))
        expected = found.contracts.loc[name, columns].tolist()
        assert quoted.contracts[columns].iloc[0].tolist() == approx(expected, nan_ok=True)


def test_a_prospect_whose_history_stops_early_is_still_quoted(small):
    history, costs = contracts(("x", 2023, 1000)), claims(("x", 2023, 3000))
    found = quote(run(small, break_even=0.4), history, costs).contracts.iloc[0]
    assert found["in_force"] and found["surcharge"] > 0 and found["as_if_ratio"] == approx(3.03)
    with pytest.raises(InputError, match="bus"):
        quote(run(small), history.assign(vehicle_type="bus"), costs)

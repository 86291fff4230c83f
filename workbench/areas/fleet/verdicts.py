"""The review's answer, for an actuary and for an underwriter."""

from engine.fleet.backtesting import Backtest
from engine.fleet.impact import Impact
from engine.fleet.reviewing import Review
from engine.prose import counted
from workbench.exhibits import Figure, Headline
from workbench.formats import PERCENT, Format, Money

_WHOLE = Format(0, percent=True)


def headline(result: Review, impact: Impact, test: Backtest | None, money: Money) -> Headline:
    figures, verdict = _figures(result, impact, money), _outcome(result, impact, money)
    if test is not None:
        about = (
            "Last year's review against this year's claims, large ones shared: the part of the raw ratio's squared "
            "error that it removes (gain de prédiction)."
        )
        figures.append(Figure("prediction_gain", "Gain on the raw ratio", test.gain(), PERCENT, about, "good"))
        verdict += (
            f" Run on {test.year - 1}, it predicted {test.year} with {_compared(test.gain())} squared error than the "
            f"raw ratio ({_compared(test.gain('actual'))} with large claims left uncapped)."
        )
    extras = {"flagged": float(result.flagged.sum()), "in_force": float(result.window.in_force.sum())}
    return Headline(figures, verdict, extras=extras | {"premium": impact.premium, "year": result.year})


def briefing(result: Review, impact: Impact, money: Money) -> Headline:
    return Headline(_figures(result, impact, money), _outcome(result, impact, money))


def _figures(result: Review, impact: Impact, money: Money) -> list[Figure]:
    stay = "if every fleet renews" if result.rules.lapse is None else "from the fleets expected to renew"
    return [
        Figure(
            "flagged_share",
            "Fleets flagged",
            result.flagged_share,
            PERCENT,
            "Those in force to which the scale gives a surcharge (part des contrats majorés).",
            "neutral",
        ),
        Figure(
            "premium_gained",
            "Premium gained",
            impact.gained,
            money,
            f"What the retained surcharges add in a year, {stay} (gain de prime).",
            "good",
        ),
        Figure(
            "ratio_before",
            "Loss ratio before",
            impact.ratio_before,
            PERCENT,
            "Expected for the fleets in force, at today's premiums (S/C attendu).",
        ),
        Figure(
            "ratio_after",
            "Loss ratio after renewal",
            impact.ratio_after,
            PERCENT,
            f"Expected with the retained surcharges, {stay} (S/C après majoration).",
        ),
    ]


def _outcome(result: Review, impact: Impact, money: Money) -> str:
    fleets, flagged = counted(int(result.window.in_force.sum()), "fleet"), Format()(int(result.flagged.sum()))
    stay = "If all renew" if result.rules.lapse is None else "After lapses"
    return (
        f"The review flags {flagged} of the {fleets} in force in {result.year}. {stay}, premium goes from "
        f"{money(impact.premium)} to {money(impact.premium_after)}."
    )


def _compared(gain: float) -> str:
    return f"{_WHOLE(abs(gain))} {'less' if gain >= 0 else 'more'}"

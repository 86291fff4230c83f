"""The default review, one contract at a time, sharing no code with the engine."""

from collections import defaultdict
from statistics import mean, median, variance

import numpy as np
import pandas as pd

from engine.fleet import ReviewRules

RULES = ReviewRules()


def annual_ratios(contracts, claims, year):
    valued = contracts["year"].max()
    rows = contracts[contracts["year"].between(year - 3, year)].sort_values("year").to_dict("records")
    latest = {row["contract_id"]: row for row in rows}
    category = {
        name: (row["vehicle_type"], sum(row["annual_premium"] >= bound for bound in RULES.size_bounds))
        for name, row in latest.items()
    }
    premium, paid_in = defaultdict(float), defaultdict(float)
    for row in rows:
        name, change = row["contract_id"], latest[row["contract_id"]]["rate_level"] / row["rate_level"]
        for payer in (name, category[name], "all"):
            premium[payer, row["year"]] += row["earned_premium"] * (1 if np.isnan(change) else change)
    for claim in claims[claims["year"].between(year - 3, year)].to_dict("records"):
        name, when = claim["contract_id"], claim["year"]
        cost = sum(
            claim[head] * [*factors, 1, 1][valued - when] * (1 + RULES.inflation[head]) ** (year - when)
            for head, factors in RULES.development.items()
        )
        own, top = min(cost, RULES.caps[category[name][0]][category[name][1]]), max(cost - 100_000, 0)
        for payer, part in ((name, own), (category[name], cost - own - top), ("all", top)):
            paid_in[payer, when] += part
    histories = defaultdict(list)
    for row in rows:
        name, when = row["contract_id"], row["year"]
        ratio = sum(paid_in[payer, when] / premium[payer, when] for payer in (name, category[name], "all"))
        histories[name].append((when, ratio, row["annual_premium"] * row["exposure"] * RULES.age_weights[year - when]))
    return histories, category


def trend(history):
    years, ratios, _ = zip(*history, strict=True)
    for start in range(len(ratios) - 2):
        steps = np.diff(ratios[start:])
        if (steps > 1e-12).all() or (steps < -1e-12).all():
            if min(ratios[start], ratios[-1]) <= 0:
                return 0.3 if steps[0] > 0 else -0.75
            return min(0.75 * ((ratios[-1] / ratios[start]) ** (1 / (years[-1] - years[start])) - 1), 0.3)
    return 0


def level(table, parent, below):
    """Bichsel-Straub by repeated substitution."""
    between, freedom = 1.0, len(table) - parent.nunique()
    for _ in range(300):
        z = table["weight"] / (table["weight"] + below / between)
        above = pd.DataFrame({"weight": z.groupby(parent).sum(), "mean": (z * table["mean"]).groupby(parent).sum()})
        above["mean"] /= above["weight"]
        between, last = z @ (table["mean"] - parent.map(above["mean"])) ** 2 / freedom, between
        if abs(between / last - 1) < 1e-12:
            break
    return z, above, between


def final_ratios(contracts, claims, year):
    histories, category = annual_ratios(contracts, claims, year)
    spreads = {name: variance([x for _, x, _ in rows]) for name, rows in histories.items() if len(rows) >= 3}
    usual, squares, fleets = median(spreads.values()), 0, {}
    for name, rows in histories.items():
        t = spreads.get(name, usual) / usual
        _, ratios, weights = np.array(rows).T
        weights = weights * (0.75 * t + 1.25) / (t + 1)
        centre = np.average(ratios, weights=weights)
        squares += weights @ (ratios - centre) ** 2
        fleets[name] = (weights.sum(), centre, centre * (1 + trend(rows)), str(category[name]), rows[-1][0] == year)
    table = pd.DataFrame(fleets.values(), list(fleets), ["weight", "mean", "trended", "category", "live"]).sort_index()
    z, groups, between = level(table, table["category"], squares / sum(len(rows) - 1 for rows in histories.values()))
    group_z, root, _ = level(groups, pd.Series(0, groups.index), between)
    complement = table["category"].map(group_z * groups["mean"] + (1 - group_z) * root["mean"][0])
    table["final"] = z * table["trended"] + (1 - z) * complement

    live = table[table["live"]]
    finals = defaultdict(lambda: defaultdict(list))
    for name, final in live["final"].items():
        finals[category[name][0]][category[name][1]].append(final)
    slopes = {kind: np.polyfit(list(by), list(map(mean, by.values())), 1)[0] for kind, by in finals.items()}
    tilt = pd.Series({name: 0.75 * slopes[kind] * size for name, (kind, size) in category.items()})
    table["threshold"] = 0.7 + tilt - np.average(tilt[live.index], weights=live["weight"])
    excess = table["final"] / table["threshold"] - 1
    table["surcharge"] = [RULES.surcharges[sum(each > bound for bound in RULES.excess_bounds)] for each in excess]
    return table.assign(surcharge=table["surcharge"] * table["live"], z=z)

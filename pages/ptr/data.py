"""The Data tab: the files, their covers, the scope, and what became of every claim."""

from collections.abc import Iterable

import pandas as pd
import streamlit as st

from engine.prose import listed
from engine.ptr.columns import named
from engine.ptr.doubts import OUTCOMES
from engine.stats.glm.levels import encode
from engine.tables import Field, to_csv
from pages.ptr.widgets import PtrPage, assumption_ticks, pick, row, ticks, with_entry
from workbench.areas.ptr.exhibits import data
from workbench.study.state import Study
from workbench.ui import controls
from workbench.ui.display import csv_decimal, download, show
from workbench.ui.grid import grid
from workbench.ui.refusals import guard
from workbench.ui.text import caption, escaped
from workbench.ui.uploads import tables_panel


def render(page: PtrPage) -> None:
    if page.analysis.origin() == "claims" and "claims" in page.analysis.origins():
        views = {"Claims kept": _outcomes, "Reconciliation": _reconciliation, "Covers": _covers, "Scope": _scope}
        view = controls.view_choice(page, "data_view", "Show", [*views, "Files"])
        if view in views:
            with guard(page):
                views[view](page)
            return
    elif page.analysis.origin() == "rating_table":
        with guard(page):
            _rated_book(page)
    tables_panel(page)


def _rated_book(page: PtrPage) -> None:
    """The choices on the policies that still apply when a rating table prices them."""
    analysis = page.analysis
    book = analysis.table("portfolio" if analysis.has("portfolio") else "policies")
    with row():
        _id_columns(page, book.columns)
        if "bonus_malus" in book or analysis.assumptions.bonus_malus:
            controls.control(page, "bonus_malus")


def _id_columns(page: PtrPage, names: Iterable[str]) -> None:
    offered = [name for name in names if name not in ("policy_id", "year", "start_date", "end_date", "exposure")]
    assumption_ticks(page, "id_columns", offered, page.analysis.assumptions.id_columns, width=320)


def offer_covers(page: PtrPage) -> None:
    """Where the two files name their covers differently, a match to accept in one click."""
    if proposal := page.analysis.cover_proposal():
        sums = (
            f"{to} = {' + '.join(k for k, v in proposal.items() if v == to)}" for to in dict.fromkeys(proposal.values())
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(escaped(f"The files name their covers differently. A likely match: {listed(sums, 20)}."))
            controls.button(
                page, "match_covers", "Use this match", lambda s: s.revise(premium_covers=proposal), type="primary"
            )


def _outcomes(page: PtrPage) -> None:
    offer_covers(page)
    claims, decimal = page.analysis.joined().claims, csv_decimal()
    show(page, *data.outcomes(page.analysis))
    aside = claims[claims["outcome"] != "kept"].drop(columns="row").replace({"outcome": OUTCOMES})
    download(page, "Claims set aside", lambda: to_csv(aside, decimal=decimal), "claims set aside.csv")


def _reconciliation(page: PtrPage) -> None:
    show(page, data.reconciliation(page.analysis), data.experience(page.analysis))


def _covers(page: PtrPage) -> None:
    offer_covers(page)
    caption("Give several rows one cover to add them up. Blank a premium column's cover to set it aside.")
    sides = {"premium_covers": "Premium column", "claim_covers": "Cover in the claims"}
    for column, (name, header), found in zip(st.columns(2), sides.items(), page.analysis.file_covers(), strict=True):
        held = dict(getattr(page.analysis.assumptions, name))
        frame = pd.DataFrame({header: found, "Cover": [held.get(each, each) for each in found]})

        def write(study: Study, typed: pd.DataFrame, name: str = name) -> Study:
            return study.revise(**{name: [(old, new) for old, new in typed.fillna("").to_numpy() if old != new]})

        with column:
            grid(page, name, frame, {"Cover": Field("cover", "id")}, write)


def _scope(page: PtrPage) -> None:
    analysis, chosen = page.analysis, page.analysis.assumptions
    with row():
        _id_columns(page, [name for name in analysis.table("policies") if name in analysis.table("claims")])

        def write(study: Study, text: str) -> Study:
            return study.revise(as_of=text.strip() or None)

        controls.text_box(
            page, "as_of", "Valuation date", chosen.as_of or "", write, placeholder="Latest claim's month", width=200
        )
        controls.control(page, "without_natural_events")
    rows, filters = analysis.joined().rows, dict(chosen.filters)
    with row():
        name = pick(
            page, "filter_column", "Filter on", dict.fromkeys(["year", *filters, *rows.columns[rows.nunique() <= 200]])
        )

        def keep(study: Study, levels: tuple[str, ...]) -> Study:
            return with_entry(study, "filters", (name,), *([levels] if levels else []))

        ticks(
            page, "filter", "Keep only", encode(rows, name).levels, filters.get(name, ()), keep, str, placeholder="All"
        )
    if filters:
        caption(f"Filter in force: {analysis.describe('filters')}.")
    covers = analysis.scoped().covers
    current = analysis.covers() if chosen.covers is None else [named(each, covers) or each for each in chosen.covers]
    assumption_ticks(page, "covers", covers, current, show=str)
    show(page, data.shares(analysis))

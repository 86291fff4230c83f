from pytest import approx

from engine.tables import to_csv
from sample_data.ptr import generate
from tests.pages.app import App
from workbench.areas.ptr import AREA
from workbench.study.sources import Source

SMALL = generate(5_000).tables
FACTORS = ["usage", "zone", "licence_years", "vehicle_age", "colour"]
VIEWS = ("Overview", "Data", "Explore", "Models", "Loadings", "Monitor", "Measures")


def visit(app, tabs):
    for tab in tabs:
        for _ in app.tab(tab).each_view(f"{tab.lower()}_view"):
            assert not app.at.error, (tab, app.said("error"))
            assert app.charts or app.at.dataframe


def test_every_view_on_uploaded_files():
    app = App("ptr")
    assert float(app.figures["Equilibrium ratio"]) == approx(0.91, rel=0.1)
    for table in ("policies", "claims"):
        app.upload(table, f"{table}.csv", to_csv(SMALL[table]))
    study = app.workspace.study.revise(thresholds={"RC": 10_000}, max_increase=0.5, factors=FACTORS)
    for table in ("triangles", "snapshots", "similar_claims"):
        study = study.with_table(table, Source.of_frame(f"{table}.csv", SMALL[table]))
    app.workspace.change(study)
    visit(app, VIEWS)
    app.tab("Models").set("selectbox", "part", "Severity")
    visit(app, ["Models"])
    assert "The ratio is 1.000 at list" in app.tab("Quote").said("markdown") and app.charts
    app.set("text_input", "list_premium", "1 000 000")
    assert "The largest discount is 99." in app.said("markdown")
    app.tab("Measures").click("solve")
    assert round(app.workspace.analysis().outcome().equilibrium_ratio, 3) == 1


def test_the_short_cut_hides_the_models(monkeypatch):
    monkeypatch.setitem(vars(AREA), "samples", {"lines": AREA.samples["lines"]})  # so that the page opens on it
    app = App("ptr")
    app.workspace.change(app.workspace.study.with_table("lines", Source.of_frame("lines.csv", SMALL["lines"])))
    app.run()
    app.set("text_input", "fixed", "60")
    assert app.figures["Equilibrium ratio"] == "0.910" and len(app.at.tabs) == 6
    visit(app, ["Overview", "Monitor"])
    assert app.tab("Loadings").at.dataframe and app.tab("Quote").charts
    app.set("segmented_control", "view", "underwriter").set("select_slider", "rate_change.slider", "10%")
    assert app.figures["Ratio after the measures"] == "1.001"

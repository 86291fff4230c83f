"""CAT life: excess of loss per event, on lump sums paid at death or disability."""

from engine.catlife.accumulation import accumulate
from engine.catlife.deciles import quantile_table
from engine.catlife.emdat import read_emdat
from engine.catlife.history import build_catalogue
from engine.catlife.pricing import price
from engine.catlife.schemas import SCHEMAS
from engine.catlife.solvency import standard_formula
from engine.catlife.strickler import strickler_catalogue, strickler_price
from engine.catlife.tail import fit_tail
from engine.catlife.treaty import Treaty
from engine.catlife.victims import concentration, insured_victims

__all__ = [
    "SCHEMAS",
    "Treaty",
    "accumulate",
    "build_catalogue",
    "concentration",
    "fit_tail",
    "insured_victims",
    "price",
    "quantile_table",
    "read_emdat",
    "standard_formula",
    "strickler_catalogue",
    "strickler_price",
]

"""A synthetic motor liability cedant, whose true costs are known."""

from sample_data.xl.cedant import generate

__all__ = ["generate"]

"""The XL pricing page."""

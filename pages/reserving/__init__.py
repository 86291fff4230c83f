"""The reserving page: `page.py`, then a file per tab."""

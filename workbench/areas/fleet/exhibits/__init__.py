"""The tables, charts and sentences of the fleet page and report."""

"""The tables and charts of the PTR page and its report, by subject."""

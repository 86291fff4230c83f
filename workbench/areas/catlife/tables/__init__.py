"""The tables of the CAT life page and report."""

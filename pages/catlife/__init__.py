"""The CAT life page."""

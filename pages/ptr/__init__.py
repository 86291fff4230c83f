"""The PTR dashboard."""

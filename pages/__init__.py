"""Widgets and layout only. Results come from an area's analysis."""

"""Inflation: its history, its models and their checks."""

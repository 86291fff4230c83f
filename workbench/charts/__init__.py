"""The chart theme, and the figures that several areas draw."""

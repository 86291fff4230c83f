"""The fleet surveillance page."""

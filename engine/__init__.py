"""The mathematics of the workbench: tables and frozen parameters in, frozen results out."""

from engine.errors import InputError, Serious

__all__ = ["InputError", "Serious"]

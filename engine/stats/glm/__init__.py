"""Multiplicative GLMs on categorical factors, fitted on rating cells. `engine.ptr` exports their public calls."""

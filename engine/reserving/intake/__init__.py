"""From a table of claims, as users bring it, to a triangle."""

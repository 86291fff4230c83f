"""The charts of the reserving page and its reports, by subject."""

"""HTML and Excel reports, the same from a page and from the command."""

"""What a user has built up on a page: its state, its analysis, its file and its autosave."""

"""Studies of a review: what each step does, whom it flags, and how steady it is."""

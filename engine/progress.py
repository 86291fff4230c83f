"""How long work reports on itself."""

from collections.abc import Callable

# Called with the fraction done, from 0 to 1, and a few words on what is being done.
Progress = Callable[[float, str], object]

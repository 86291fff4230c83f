"""Methods that give a reserve and no error."""

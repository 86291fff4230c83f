"""Link-ratio models, other than Mack's, that give an error."""

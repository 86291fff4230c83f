"""From many methods to one reserve: back-tests, selection and segments."""

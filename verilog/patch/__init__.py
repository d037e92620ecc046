"""Changes to the text of a design, as a diff."""

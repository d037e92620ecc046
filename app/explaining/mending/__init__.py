"""What to change in a lost specification."""

"""The one way to get a game solved: which configurations run, and their race."""

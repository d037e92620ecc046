"""Deciding a game with goals: the two methods, and their race."""

"""Checking answers about games with goals: by their rankings, or else by model checking."""

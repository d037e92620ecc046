"""Controllers and shields that step inside the caller's process."""

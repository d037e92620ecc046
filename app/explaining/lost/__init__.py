"""Why a game is lost: the conflict, and plays that show it."""

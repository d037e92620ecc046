"""Why a game is lost, or what a win rests on."""

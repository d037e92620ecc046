"""Boolean functions: the AIG, CNF, covers and the SAT wrapper. Knows no file and no game."""

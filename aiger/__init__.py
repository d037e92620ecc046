"""Files and circuits: AIGER, the hash-consed AIG, games, simplification and CNF."""

"""What a circuit means: the specification, the game and its proofs."""

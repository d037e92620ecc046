"""What a win rests on."""

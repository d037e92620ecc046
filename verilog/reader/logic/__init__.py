"""Gates over 0, 1 and x, and their translation into an and-inverter graph."""

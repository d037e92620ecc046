"""From a design to a circuit."""

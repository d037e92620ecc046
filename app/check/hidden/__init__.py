"""Games in which the controller does not see every input."""

"""From a strategy to a controller that starts and resets with its design."""

"""From a proof to small circuits, plays and files."""

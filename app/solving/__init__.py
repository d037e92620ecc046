"""Which configurations run, and their race."""

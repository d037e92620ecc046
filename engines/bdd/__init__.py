"""The BDD engine, over CUDD."""

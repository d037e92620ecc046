"""The BDD engine, over CUDD or OxiDD."""

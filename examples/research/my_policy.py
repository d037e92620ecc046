def by_shape(subgame):
    """BDDs for a sub-game that is mostly state, and SAT for one that is mostly inputs."""
    return "bdd" if subgame.latches > subgame.inputs else "sat"

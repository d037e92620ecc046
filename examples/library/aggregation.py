"""A fourth aggregation, a knock-out tournament, against the paper's three."""

import cosynth


def tournament(run, subgames):
    """Solve neighbours in pairs, then the results in pairs, until one game is left."""
    while len(subgames) > 1:
        pairs = (subgames[k : k + 2] for k in range(0, len(subgames), 2))
        subgames = [run.solve(run.lambda_(pair)) for pair in pairs]
    return subgames[0]


game = cosynth.generate_washing(6, per_pipe=3)
for algorithm in ("global", "incremental", "back-and-forth", tournament):
    result = cosynth.solve(game, engine="bdd", algorithm=algorithm, verify=True)
    print(f"{result.algorithm:15} {result.verdict} in {result.seconds:.2f} s")

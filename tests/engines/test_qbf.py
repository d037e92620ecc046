import sys

import pytest
from support import ROOT, Machine, random_game, tool

import cosynth

ARBITER = ROOT / "examples" / "arbiter.aag"


def solver(save, script):
    path = save(f"#!/bin/sh\n{script}\n", "solver.sh")
    path.chmod(0o755)
    return str(path)


def test_a_missing_solver_says_how_to_install_one():
    with pytest.raises(cosynth.InputError, match="apt install depqbf"):
        cosynth.solve(ARBITER, engine="qbf", qbf_solver="no-such-solver")


@pytest.mark.parametrize(
    "script",
    ["exit 0", "exit 10", "exit 20", "kill -SEGV $$", "echo s cnf 0; exit 10", "echo SAT; exit 1"],
)
def test_odd_behaviour_is_never_an_answer(script, save):
    with pytest.raises(cosynth.InternalError, match="QBF solver"):
        cosynth.solve(ARBITER, engine="qbf", qbf_solver=solver(save, script))


def test_a_solver_without_certificates_serves_too(save):
    silent = solver(save, f'exec {tool("depqbf")} "$1"')
    for seed in range(15):
        result = cosynth.solve(
            save(random_game(seed)), engine="qbf", qbf_solver=silent, verify=True
        )
        assert (result.verdict == "realizable") == Machine(random_game(seed)).realizable()


def test_queries_are_strict_qdimacs(save):
    strict = save(
        """
import subprocess, sys
text = open(sys.argv[1]).read()
(_, _, variables, count), *rows = [line.split() for line in text.splitlines()]
blocks = [row for row in rows if row[0] in "ea"]
assert len(rows) - len(blocks) == int(count) and all(len(row) > 1 for row in rows)
assert all(len(block) > 2 for block in blocks) and blocks[-1][0] == "e"
assert all(a[0] != b[0] for a, b in zip(blocks, blocks[1:]))
assert sorted(int(v) for b in blocks for v in b[1:-1]) == list(range(1, int(variables) + 1))
sys.exit(subprocess.run(["depqbf", "--qdo"], input=text, text=True).returncode)
""",
        "strict.py",
    )
    tool("depqbf")
    result = cosynth.solve(ARBITER, engine="qbf", qbf_solver=f"{sys.executable} {strict}")
    assert result.verdict == "realizable"

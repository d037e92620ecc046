"""The rules of the competition's checker, which asks for more than AIGER does."""

import pytest
from support import Machine, cli, random_game, shared

import cosynth


def assert_solution_layout(machine):
    threshold, earlier = next(iter(machine.gates)), set()
    for gate, operands in machine.gates.items():
        assert all(lit < threshold or lit & ~1 in earlier for lit in operands)
        earlier.add(gate)
    assert all(f < threshold or f & ~1 in earlier for _, f, _ in machine.latches)


def assert_region_layout(machine):
    assert all(1 < lit < gate for gate, operands in machine.gates.items() for lit in operands)
    (output,) = machine.outputs
    assert output & ~1 in machine.gates if machine.gates else output == 1


def test_random_answers_keep_the_layout(save):
    shapes = set()
    for seed in range(200):
        text = random_game(seed)
        result = cosynth.solve(save(text), synthesize=True, optimize=0)
        if result.solution:
            solution, region, spec = map(Machine, (result.solution, result.region, text))
            assert_solution_layout(solution)
            assert_region_layout(region)
            assert [gate for gate in solution.gates if gate in spec.gates] == list(spec.gates)
            shapes.add(min(len(region.gates), 2))
    assert shapes == {0, 1, 2}


@pytest.mark.parametrize("name", ["echo", "no_latch"])
def test_the_reported_answers_keep_the_layout(name):
    printed = cli("solve", shared(f"cases/reported/{name}.aag"), "--syntcomp").stdout
    solution, region = printed.removeprefix("REALIZABLE\n").split("WINNING_REGION\n")
    assert_solution_layout(Machine(solution))
    assert_region_layout(Machine(region))
    most, inputs, latches, _, gates = map(int, solution.split()[1:6])
    assert most == inputs + latches + gates


@pytest.mark.parametrize("name", ["reset_one_wins", "uninitialised_wins"])
def test_no_region_is_printed_where_it_would_be_misjudged(name, save):
    spec = shared(f"cases/{name}.aag")
    done = cli("solve", spec, "--syntcomp")
    assert (done.returncode, "WINNING_REGION" in done.stdout) == (10, False)
    assert "start at 0" in done.stderr
    assert cosynth.verify(spec, save(done.stdout)).holds

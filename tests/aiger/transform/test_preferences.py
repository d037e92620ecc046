"""`--prefer`, against the moves that an exhaustive search allows."""

import os
import random

import pytest
from knowledge_sets import KnowledgeSets, Solution, sensing_game
from support import ALGORITHMS, ROOT, Machine, shared

import cosynth
from cosynth.deliver import preferred
from cosynth.errors import InputError

GAMES = int(os.environ.get("COSYNTH_GAMES", "50"))
TANK = ROOT / "examples" / "tank.sv"


def random_preferences(rng, machine, hidden, moore):
    """As flags, and as a score that is higher for a better move."""
    theirs = len(machine.inputs) - len(machine.ours)
    values = ["0", "1", "1", "hold", "hold", *(f"controllable_c{k}" for k in machine.ours)]
    values += [f"u{k}" for k in range(theirs) if f"u{k}" not in hidden and not moore]
    values += [f"l{k}" for k in range(len(machine.latches)) if not hidden]
    chosen = [(rng.choice(machine.ours), rng.choice(values)) for _ in range(rng.randint(1, 3))]

    def score(state, inputs, move, previous):
        known = {"0": 0, "1": 1} | {f"l{k}": bit for k, bit in enumerate(state)}
        known |= {f"u{k}": bit for k, bit in enumerate(inputs)}
        known |= {f"controllable_c{k}": bit for k, bit in enumerate(move, theirs)}
        return tuple(move[k - theirs] == known.get(v, previous[k - theirs]) for k, v in chosen)

    return [f"controllable_c{k}={value}" for k, value in chosen], score


def compare(seeds, engine, hiding, tmp_path):
    """Returns the number of steps in which a preference decided the move."""
    choices = 0
    for seed in seeds:
        text, hidden, sensed = sensing_game(seed)
        hidden, sensed, moore = hidden * hiding, sensed * hiding, seed % 5 == 0
        prefer, score = random_preferences(random.Random(seed), Machine(text), hidden, moore)
        result = cosynth.solve(
            text,
            prefer=prefer,
            hidden=hidden,
            sense=sensed,
            moore=moore,
            engine=engine,
            algorithm=[*ALGORITHMS, "lazy"][seed // 2 % 5],
            controller=tmp_path / "c.v" if seed % 4 == 1 else None,
            optimize=int(seed % 6 == 3),
            synthesize=True,
            verify=True,
            jobs=1,
        )
        judge = KnowledgeSets(text, hidden, sensed, moore)
        assert (result.verdict == "realizable") == judge.realizable, seed
        assert not [warning for warning in result.warnings if "met only" in warning], seed
        if judge.realizable:
            choices += judge.check(Solution(result.solution), score)
    return choices


@pytest.mark.parametrize("hiding", [False, True])
@pytest.mark.parametrize("engine", ["bdd", "sat"])
@pytest.mark.parametrize("games", [8, pytest.param(GAMES, marks=pytest.mark.slow)])
def test_the_best_winning_move_is_taken(games, engine, hiding, tmp_path):
    choices = compare(range(games), engine, hiding, tmp_path)
    print(choices, "choices")
    assert choices > games


def tank(*prefer, **flags):
    flags = {"optimize": 0} | flags
    return cosynth.solve(
        TANK, reset="rst", prefer=prefer, synthesize=True, verify=True, jobs=1, **flags
    )


def pumping(result, demands):
    result.controller.reset({"level": 0})
    result.controller.step({"rst": 1, "demand": 0})
    steps = (result.controller.step({"rst": 0, "demand": int(demand)}) for demand in demands)
    return "".join(str(moves["controllable_pump"]) for moves in steps)


@pytest.mark.parametrize(
    ("prefer", "demands", "pumped"),
    [
        (["controllable_pump=1"], "000000", "111000"),
        (["controllable_pump=1'b1"], "000000", "111000"),
        (["drawn=demand", "controllable_pump=0"], "111100", "001100"),
        (["controllable_pump=0", "drawn=demand"], "111100", "000000"),
        (["controllable_outlet=1", "controllable_*=hold"], "11100000000", "00111111000"),
        (["controllable_pump=timetable"], "00000000", "01010100"),
    ],
)
def test_values_and_priorities_survive_the_optimiser_and_the_reset(
    prefer, demands, pumped, tmp_path
):
    solution, alone = tmp_path / "s.aag", tmp_path / "c.v"
    result = tank(*prefer, optimize=1, engine="sat", controller=alone, output=solution)
    assert pumping(result, demands) == pumped
    assert cosynth.verify(TANK, solution, reset="rst", jobs=1)


def test_the_idle_link_is_reported_and_sends_when_asked(tmp_path):
    design, flags = shared("cases/reported/idle_link.v"), {"reset": "rst", "jobs": 1}
    flags |= {"controller": tmp_path / "c.v", "synthesize": True, "verify": True, "engine": "sat"}
    (warning,) = cosynth.solve(design, **flags).warnings
    assert "'controllable_send=0', 'controllable_credit=0'" in warning and "--prefer" in warning
    controller = cosynth.solve(design, **flags, prefer="controllable_send=1").controller
    controller.reset(dict.fromkeys(["credits", "fill", "flit", "cr", "owed"], 0))
    controller.step({"rst": 1, "tx_valid": 0, "rx_ready": 0})
    assert controller.step({"rst": 0, "tx_valid": 1, "rx_ready": 1})["controllable_send"]


def test_a_constant_that_was_asked_for_gets_no_warning():
    assert not tank("controllable_pump=0", "controllable_outlet=0").warnings


@pytest.mark.parametrize("spent", [["_WHOLE_REGION"], ["_WHOLE_REGION", "_KNOWN_REGION"]])
def test_a_smaller_region_is_admitted(spent, monkeypatch):
    for budget in spent:
        monkeypatch.setattr(preferred, budget, 0)
    result = tank("controllable_pump=1", engine="bdd", optimize=1)
    (warning,) = (text for text in result.warnings if "met only within a smaller region" in text)
    assert ("and no others" in warning) == (len(spent) == 2)
    assert pumping(result, "000000") == "111000"


@pytest.mark.parametrize("engine", ["bdd", "sat"])
@pytest.mark.parametrize("value", ["0", "hold"])
def test_a_preference_yields_to_a_goal(engine, value):
    text = "aag 3 3 0 0 0 0 0 1\n2\n4\n6\n1\n4\ni0 u\ni1 controllable_go\ni2 controllable_echo\n"
    prefer = [f"controllable_go={value}", "controllable_echo=u"]
    result = cosynth.solve(
        text, justice="goal", prefer=prefer, engine=engine, synthesize=True, verify=True, jobs=1
    )
    assert any("yields to liveness" in warning for warning in result.warnings)
    steps = [result.controller.step({"u": k % 2}) for k in range(20)]
    assert any(moves["controllable_go"] for moves in steps[10:])
    assert [moves["controllable_echo"] for moves in steps] == [0, 1] * 10


def test_a_preference_is_met_as_far_as_known_when_knowledge_is_too_large(save):
    text = """module top(input clk, input [11:0] secret, input go, input controllable_c);
      reg [11:0] stored = 0;
      always @(posedge clk) stored <= secret;
      always @* assert (stored != 7 || !go || !controllable_c);
    endmodule"""
    flags = {"hidden": "secret", "prefer": "controllable_c=1", "jobs": 1}
    result = cosynth.solve(save(text, "wide.sv"), **flags, synthesize=True, verify=True)
    assert any("every value of what is not known" in warning for warning in result.warnings)
    assert [result.controller.step({"go": go})["controllable_c"] for go in (0, 0, 1)] == [1, 1, 0]


def test_a_preference_that_no_move_decides_gets_a_warning():
    assert "'level=3' has no effect" in tank("level=3").warnings[0]
    assert "reads 'demand'" in tank("drawn=1", moore=True).warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("controllable_pump", "needs NAME=VALUE"),
        ("pump=1", "no signal 'pump'; close to it: 'controllable_pump'"),
        ("controllable_pump=2", "2 does not fit into 1 bit"),
        ("controllable_pump=level", "'level' has 3 bits"),
        ("controllable_pump=on", "a number, hold or a signal"),
    ],
)
def test_bad_preferences_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        tank(text)

"""`--hidden` and `--sense`, against a search over explicit sets of states."""

import os
import time
from collections import Counter
from dataclasses import replace

import pytest
from knowledge_sets import KnowledgeSets, Solution, sensing_game
from support import ALGORITHMS, ROOT, abc_proves, shared

import cosynth
from cosynth.aiger.formats import files, reader
from cosynth.aiger.transform.knowledge import MAX_STATES
from cosynth.api import run
from cosynth.errors import InputError

GAMES = int(os.environ.get("COSYNTH_GAMES", "80"))
TANK = ROOT / "examples" / "tank.sv"
SERVING = {"param": {"MUST_SERVE": 1}, "reset": "rst", "hidden": "demand", "jobs": 1}


def abc_proves_the_assertions(path):
    """ABC would take the design's outputs for errors too."""
    circuit = reader.read(path)
    symbols = {key: name for key, name in circuit.symbols.items() if key[0] != "o"}
    path.write_bytes(files.encode(replace(circuit, outputs=[], symbols=symbols), path))
    return abc_proves(path)


def compare(seeds, engine, tmp_path):
    """Returns how often each route gave the answer."""
    proof, alone, routes = tmp_path / "proof.aag", tmp_path / "alone.aag", Counter()
    for seed in seeds:
        text, hidden, sensed = sensing_game(seed)
        moore, events = seed % 5 == 0, []
        flags = {"hidden": hidden, "sense": sensed, "moore": moore, "jobs": 1}
        result = cosynth.solve(
            text,
            engine=engine,
            algorithm=[*ALGORITHMS, "lazy"][seed // 2 % 5],
            simplify=seed % 3 > 0,
            optimize=int(seed % 8 == 1),
            synthesize=True,
            certificate=proof,
            controller=alone,
            observer=events.append,
            **flags,
        )
        judge = KnowledgeSets(text, hidden, sensed, moore)
        assert (result.verdict == "realizable") == judge.realizable, seed
        routes[str(result.verdict), any("tracking" in event.text for event in events)] += 1
        assert cosynth.verify(text, certificate=proof, **flags), seed
        if judge.realizable:
            judge.check(Solution(result.solution))
            assert cosynth.verify(text, result.solution, certificate=proof, **flags), seed
            assert cosynth.verify(text, controller=alone, **flags), seed
    return routes


@pytest.mark.parametrize("engine", ["bdd", "sat"])
@pytest.mark.parametrize("games", [16, pytest.param(GAMES, marks=pytest.mark.slow)])
def test_verdicts_controllers_and_proofs_agree_with_exhaustive_search(engine, games, tmp_path):
    routes = compare(range(games), engine, tmp_path)
    print(dict(routes))
    assert len(routes) == 4, routes


def test_no_controller_reads_an_anyconst():
    result = cosynth.solve(shared("cases/verilog/any_lane.sv"), verify=True, jobs=1)
    assert result.verdict == "unrealizable" and result.verified


def test_the_lift_does_without_a_sensor_for_its_jam(tmp_path):
    design, solution, alone = (
        shared("benchmarks/designs/lift.sv"),
        tmp_path / "s.aig",
        tmp_path / "c.v",
    )
    flags = {"param": {"FLOORS": 2}, "reset": "rst", "hidden": "motor_jam", "sense": "floor"}
    result = cosynth.solve(
        design, **flags, output=solution, controller=alone, verify=True, optimize=0, jobs=1
    )
    assert result.verdict == "realizable" and result.verified
    ports = alone.read_text().partition("module controller")[2].partition(");")[0]
    assert "floor" in ports and "motor_jam" not in ports
    assert abc_proves_the_assertions(solution)


def test_a_sensor_decides_the_game_and_feeds_the_stepped_controller(tmp_path):
    proof = tmp_path / "proof.aag"
    assert cosynth.solve(TANK, **SERVING, certificate=proof).verdict == "unrealizable"
    assert cosynth.verify(TANK, **SERVING, certificate=proof)
    controller = cosynth.solve(TANK, **SERVING, sense="low", synthesize=True, optimize=0).controller
    controller.step({"rst": 1, "low": 1})
    level = 3
    for demand in [1] * 8 + [0] * 8 + [1, 0, 1, 1] * 4:
        moves = controller.step({"rst": 0, "low": int(level <= 2)})
        level += moves["controllable_pump"] - demand
        assert 1 <= level <= 6 and moves["controllable_outlet"]


def test_a_controller_with_full_information_is_refuted():
    informed = cosynth.solve(TANK, **SERVING | {"hidden": ()}, synthesize=True, optimize=0)
    assert cosynth.verify(TANK, informed.solution, **SERVING).holds is False


def test_a_win_with_full_information_is_no_verdict_at_a_limit(monkeypatch):
    monkeypatch.setattr(
        run, "Knowledge", type("Slow", (), {"__init__": lambda *_: time.sleep(600)})
    )
    result = cosynth.solve(TANK, **SERVING, engine="sat", algorithm="classic", timeout=2)
    assert (result.verdict, result.decided) == ("unknown", None)


WIDE = """module top(input clk, input [11:0] secret, input go, input controllable_c);
  reg [11:0] stored = 0;
  reg went = 0;
  always @(posedge clk) begin stored <= secret; went <= go; end
  always @* assert (%s);
endmodule
"""


def test_too_much_to_track_is_refused_by_name(save):
    design = save(WIDE % "controllable_c == ^stored", "wide.sv")
    with pytest.raises(InputError, match=f"'stored', 'secret'.* more than {MAX_STATES} values"):
        cosynth.solve(design, hidden="secret", jobs=1)


@pytest.mark.parametrize(
    ("rule", "verdict"),
    [
        ("stored != 7 || controllable_c == went", "realizable"),
        ("stored != 7 || controllable_c == went && !go", "unrealizable"),
    ],
)
@pytest.mark.parametrize("engine", ["bdd", "sat"])
def test_the_cheap_answers_have_no_limit(rule, verdict, engine, save):
    design = save(WIDE % rule, "wide.sv")
    result = cosynth.solve(
        design, hidden="secret", engine=engine, synthesize=True, verify=True, jobs=1
    )
    assert result.verdict == verdict and result.verified


def test_a_sensed_register_needs_no_tracking_and_no_copy(save, tmp_path):
    text = (WIDE % "controllable_c == ^stored").replace(
        "input go,", "input go, output [11:0] seen,"
    )
    design = save(text.replace("endmodule", "assign seen = stored;\nendmodule"), "wide.sv")
    for hidden in ("secret", ()):
        flags = {"hidden": hidden, "sense": "seen", "controller": tmp_path / "c.aag", "jobs": 1}
        assert cosynth.solve(design, **flags, optimize=0).verdict == "realizable"
        assert (tmp_path / "c.aag").read_text().split()[3] == "0"
        assert cosynth.verify(design, **flags)


LEARNING = """module top(input clk, rst, u, controllable_c, output reg [1:0] n, output reg hint);
  (* anyconst *) reg secret;
  reg [1:0] age;
  always @(posedge clk)
    if (rst) begin n <= 0; hint <= 0; age <= 0; end
    else begin n <= n + u; hint <= secret && age == 0; age <= age + (age != 2); end
  always @* if (!rst && age == 2) assert (controllable_c == (secret ^ (n == 2)));
endmodule
"""


@pytest.mark.parametrize("moore", [False, True])
def test_a_controller_remembers_the_anyconst_that_it_was_shown(moore, save, tmp_path):
    design, alone, solution = save(LEARNING, "top.sv"), tmp_path / "c.aag", tmp_path / "s.aig"
    flags = {"reset": "rst", "moore": moore, "jobs": 1}
    assert cosynth.solve(design, **flags, sense="n", verify=True).verdict == "unrealizable"
    flags |= {"sense": ["n", "hint"], "controller": alone}
    assert cosynth.solve(design, **flags, output=solution, verify=True, optimize=0).verified
    assert cosynth.verify(design, **flags) and abc_proves_the_assertions(solution)
    names = [line.split()[1] for line in alone.read_text().splitlines() if line[0] in "il"]
    assert len(set(names)) == len(names) and ("copy_of_n[0]" in names) == moore


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"hidden": "demnd"}, "--hidden 'demnd' matches no uncontrollable input; there are"),
        ({"hidden": "controllable_pump"}, "matches no uncontrollable input"),
        ({"sense": "levle"}, "--sense 'levle' matches no output; there are 'low'"),
        ({"hidden": "demand", "prefer": "controllable_pump=low"}, "reads 'level.*cannot know"),
    ],
)
def test_bad_flags_are_refused(flags, message):
    with pytest.raises(InputError, match=message):
        cosynth.solve(TANK, reset="rst", **flags)


def test_a_sensor_may_not_read_a_control():
    text = "aag 2 2 0 1 0 1\n2\n4\n4\n2\ni0 u\ni1 controllable_c\no0 echo\n"
    with pytest.raises(InputError, match="'echo' depends on the control 'controllable_c'"):
        cosynth.solve(text, sense="echo")


def test_goals_and_other_commands_refuse_hidden_inputs():
    text = "aag 2 2 0 0 0 0 0 1\n2\n4\n1\n4\ni0 u\ni1 controllable_c\n"
    with pytest.raises(InputError, match="liveness and hidden inputs"):
        cosynth.solve(text, justice="goal", hidden="u")
    for command in (cosynth.shield, cosynth.crosscheck):
        with pytest.raises(InputError, match="demand"):
            command(TANK, **SERVING)

"""Every command and method takes its engines from the user's flags, and from nowhere else."""

import json
import shlex

import pytest
import recording
from support import ALGORITHMS, ROOT, cli

import cosynth
from cosynth.engines import Engine

METHODS = [*ALGORITHMS, "lazy"]
# Two clients that must each be granted in the step after a request, and never together.
DESIGN = """
module top(input clk, input [1:0] request, input [1:0] controllable_grant);
  reg [1:0] waiting = 0;
  always @(posedge clk) waiting <= request;
  first: assert property (@(posedge clk) waiting[0] |-> controllable_grant[0]);
  second: assert property (@(posedge clk) waiting[1] |-> controllable_grant[1]);
  exclusive: assert property (@(posedge clk) controllable_grant != 3);
  {}
endmodule
"""
POLITE = "polite: assume property (@(posedge clk) request != 3);"
GOAL = "often: assert property (@(posedge clk) s_eventually !waiting[1] || controllable_grant[1]);"
GAMES = {"won": POLITE, "lost": "", "live": POLITE + GOAL}


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """Returns the engines that were made so far. One of ours is listed by its class's name."""
    path, start = tmp_path / "calls", Engine.__init__
    path.touch()

    def recorded(engine, game, settings):
        start(engine, game, settings)
        if not isinstance(engine, recording.First):
            recording.note(type(engine).__name__)

    monkeypatch.setenv("RECORDED_CALLS", str(path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"))
    monkeypatch.setattr(Engine, "__init__", recorded)
    return lambda: set(path.read_text().split())


def run(command, game, save, **flags):
    spec = save(DESIGN.format(GAMES[game]), "top.sv")
    if command == "shield":
        assert cosynth.shield(spec, **flags).allows({"request": 0}, {"controllable_grant": 0})
        return
    if command == "solve":
        more = {"synthesize": True, "verify": True, "prefer": ["controllable_grant[0]=1"]}
    result = getattr(cosynth, command)(spec, **flags, **(more if command == "solve" else {}))
    assert result.verdict == ("unrealizable" if game == "lost" else "realizable")


USES = [
    (command, game, algorithm)
    for command, games in (("solve", GAMES), ("explain", GAMES), ("shield", ["won", "live"]))
    for game in games
    for algorithm in METHODS
    if (command, algorithm) != ("shield", "lazy")
]


@pytest.mark.parametrize(("command", "game", "algorithm"), USES)
def test_a_plug_in_does_all_the_work(command, game, algorithm, calls, save):
    flags = {"engine": "recording:First", "sat_solver": "glucose4", "jobs": 1}
    more = {"suggest": 0} if command == "explain" else {}
    run(command, game, save, algorithm=algorithm, **flags, **more)
    assert calls() == {"First:glucose4"}


@pytest.mark.parametrize(("command", "game", "algorithm"), USES)
def test_assignments_reach_every_method(command, game, algorithm, calls, save):
    flags = {"engine": "sat", "assign": "recording:policy", "aggregate_engine": recording.First}
    more = {"suggest": 0} if command == "explain" else {}
    run(command, game, save, algorithm=algorithm, simplify=False, jobs=1, **flags, **more)
    combines = (command, game, algorithm) != ("solve", "lost", "classic")
    assert {call.split(":")[0] for call in calls()} == {"Second", *["First"] * combines}


def test_the_bounded_method_takes_the_plug_in_too(calls, save):
    run("solve", "live", save, engine=recording.First, liveness="bounded", sat_solver="glucose4")
    assert calls() == {"First:glucose4"}


@pytest.mark.parametrize(
    "flags", [{"algorithm": "lazy"}, {"liveness": "bounded"}, {"sat_search": "forward"}]
)
def test_a_shield_refuses_what_gives_no_region(flags, save):
    with pytest.raises(cosynth.InputError, match="whole winning region"):
        run("shield", "live", save, **flags)


def test_the_printed_rerun_names_ones_own_parts(calls):
    spec = ROOT / "examples" / "arbiter.aag"
    own = {"engine": recording.First, "algorithm": recording.aggregation}
    result = cosynth.solve(spec, **own, assign={1: recording.Second})
    again = json.loads(cli("solve", spec, "--json", *shlex.split(result.rerun)).stdout)
    engines = ["recording:First", "recording:Second", "recording:First"]
    assert [g["engine"] for g in again["subgames"]] == engines
    assert (again["algorithm"], again["rerun"]) == ("recording:aggregation", result.rerun)
    assert "aggregation" in calls()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"engine": "absent:Engine"}, "cannot load the engine absent:Engine"),
        ({"engine": "recording:policy"}, "subclass of Engine"),
        ({"engine": "cosynth.engines:Engine"}, "lacks compose, conj"),
        ({"algorithm": "recording:absent"}, "cannot load the algorithm"),
        ({"algorithm": "os:sep"}, "unknown algorithm"),
        ({"assign": "a b:c"}, "not of the form module:name"),
        ({"assign": "os:sep"}, "INDEX=ENGINE"),
    ],
)
def test_a_name_that_cannot_be_used_is_refused(flags, message):
    with pytest.raises(cosynth.InputError, match=message):
        cosynth.solve(ROOT / "examples" / "arbiter.aag", **flags)

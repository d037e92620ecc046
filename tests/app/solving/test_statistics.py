"""What a run says of its own work."""

import json

import pytest
from support import ROOT, cli

import cosynth
from cosynth.results.statistics import ranges, tables

ARBITER = ROOT / "examples" / "arbiter.aag"
PHASES = ["reading", "simplifying", "solving", "extracting", "optimising", "checking"]


def test_the_json_has_phases_work_and_counts():
    flags = "--assign", "0=bdd,1-2=sat", "--aggregate-engine", "bdd", "--algorithm", "incremental"
    said = json.loads(cli("solve", ARBITER, "--json", "--verify", *flags).stdout)
    assert list(said["phases"]) == PHASES
    assert said["phases"]["checking"] > 0 == said["phases"]["optimising"]
    assert sum(said["phases"].values()) == pytest.approx(said["seconds"], abs=0.05)
    assert said["work"].keys() == set(said["author"]) == {"bdd", "sat"}
    first, second, _ = (g["statistics"] for g in said["subgames"])
    assert first["iterations"] and first["peak_nodes"] and "sat_calls" not in first
    assert second["sat_calls"]
    assert [len(step["subgames"]) for step in said["aggregation"]] == [2, 3]
    assert {step["engine"] for step in said["aggregation"]} == {"bdd"}


def test_a_run_that_times_out_shows_where_its_time_went(hard):
    result = cosynth.solve(hard, engine="sat", algorithm="global", simplify=False, timeout=2)
    assert result.verdict == "unknown"
    assert max(result.phases, key=result.phases.get) == "solving"
    assert list(result.work) == ["sat"]
    assert max(g.seconds or 0 for g in result.subgames) > result.phases["solving"] / 4


def test_no_engine_is_credited_with_the_model_checkers_proof(save):
    design = save(
        """module top(input clk, input step);
          reg [3:0] count = 0;
          always @(posedge clk) if (step) count <= count == 9 ? 0 : count + 1;
          always @* assert (count < 10);
        endmodule""",
        "top.sv",
    )
    result = cosynth.solve(design, engine="bdd", algorithm="lazy")
    assert (result.verdict, result.engine) == ("realizable", "model-checker")
    assert list(result.work) == list(result.author) == ["model-checker"]


def test_the_simplifier_is_the_author_of_what_it_settles():
    game = "aag 1 1 0 1 0\n2\n2\ni0 controllable_c\n"
    assert cosynth.solve(game, engine="bdd").author == ("simplifier",)
    assert cosynth.solve(game, engine="bdd", simplify=False).author == ("bdd",)


def test_the_trace_shows_subgames_and_hand_overs(tmp_path):
    path = tmp_path / "trace.json"
    flags = {"engine": "hybrid", "algorithm": "global", "hybrid_budget": 1e-7}
    result = cosynth.solve(ARBITER, trace=path, **flags)
    events = [e for e in json.loads(path.read_text())["traceEvents"] if e["ph"] == "X"]
    assert all(e["ts"] >= 0 and e["dur"] >= 0 for e in events)
    assert {e["cat"] for e in events} >= {"phase", "race", "sub-game", "aggregation", "hand-over"}
    assert sum(e["cat"] == "hand-over" for e in events) == result.statistics["hand_overs"]


def test_verbose_prints_the_tables_and_the_author():
    text = cli("solve", ARBITER, "-v", "--engine", "sat", "--algorithm", "global").stderr
    assert all(
        part in text for part in ("phase ", "sat_calls", "combining 0-2", "realizable by sat")
    )


def test_the_last_table_adds_up_to_the_work():
    def dawdling(run, subgames):
        sum(range(10**6))
        return run.solve(run.lambda_(subgames))

    result = cosynth.solve(ARBITER, engine="sat", algorithm=dawdling)
    *_, (_, *rows) = tables(result)
    assert [row[0] for row in rows[-2:]] == ["combining 0-2", "between steps"]
    assert sum(float(row[3]) for row in rows) == pytest.approx(result.work["sat"], abs=0.005)


def test_ranges_are_written_as_assign_takes_them():
    assert [ranges(indices) for indices in ([], [3], [0, 2, 3, 4, 7, 8])] == ["", "3", "0,2-4,7-8"]

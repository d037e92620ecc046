import json

import pytest
from support import ROOT, cli, shared

import cosynth
from cosynth.aiger import specification

ARBITER = ROOT / "examples" / "arbiter.aag"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("dummy_bad_state", ["'error' is ignored", "constant 0", "--error 'error'"]),
        ("fifo_without_assertions", ["bus 'level_o'", "--error"]),
        ("assumption_never_holds", ["'already_started' cannot hold in the first step"]),
        ("near_miss_beside_match", ["'controllable'", "--controllable 'controllable_*'"]),
    ],
)
def test_reported_mistakes_get_one_warning(name, words):
    result = cosynth.solve(shared(f"cases/reported/{name}.aag"))
    (warning,) = result.warnings
    assert all(word in warning for word in words)
    assert result.verdict == "realizable" or name == "near_miss_beside_match"


@pytest.mark.parametrize(
    ("name", "near"),
    [
        ("Controllable_x", True),
        ("top.controllable_x", True),
        ("controlable_x", True),
        ("uncontrollable_x", False),
        ("non_controllable", False),
    ],
)
def test_near_misses_beside_a_match(name, near, save):
    spec = save(ARBITER.read_text().replace("request[0]", name))
    assert [name in w for w in specification.load(spec).warnings] == [True] * near


def test_assumptions_that_fail_only_together_are_named(save):
    text = "aag 2 2 0 0 0 1 3\n2\n4\n4\n2\n1\n3\ni1 controllable_c\nc0 up\nc1 fine\nc2 down\n"
    (warning,) = specification.load(save(text)).warnings
    assert "'up', 'down' cannot hold" in warning


def test_ordinary_files_get_no_warning():
    for folder in sorted(shared("benchmarks/competition").iterdir()):
        for path in sorted(folder.iterdir(), key=lambda path: path.stat().st_size)[:4]:
            assert specification.load(path).warnings == [], path


def test_error_chooses_the_errors_in_every_command(tmp_path):
    spec, proof = shared("cases/reported/dummy_bad_state.aag"), tmp_path / "proof.aag"
    done = cli("solve", spec, "--error", "error", "--certificate", proof, "--verify")
    assert (done.returncode, done.stderr) == (1, "")
    assert cosynth.verify(spec, certificate=proof, error="err*").holds
    assert cosynth.verify(spec, certificate=proof).holds is False
    parts = json.loads(cli("decompose", spec, "--error", "error", "--json").stdout)["subgames"]
    assert max(part["latches"] for part in parts) == 1
    runs = cosynth.crosscheck(spec, error="error", engines="sat", algorithms="classic").runs
    assert {run.verdict for run in runs} == {"unrealizable"}
    with pytest.raises(cosynth.InputError, match="there are 'error', 'b0'"):
        cosynth.solve(spec, error="eror")


def test_verbose_lists_the_roles():
    said = cli("solve", shared("cases/reported/fifo_too_small.aag"), "-v").stderr
    assert "errors: no_overflow, no_pop_in_stall," in said
    assert "assumptions: stall_bounded\n" in said
    assert "controls: controllable_push[0]," in said

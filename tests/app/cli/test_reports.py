"""What the command says must be what happened."""

import bz2
import gzip
import lzma
import subprocess
import time

import pytest
from support import ROOT, Machine, cli, random_game, shared, tool

import cosynth
from cosynth.cli.main import main
from cosynth.deliver import answer

ARBITER, IMPATIENT = ROOT / "examples" / "arbiter.aag", ROOT / "examples" / "impatient.aag"


def test_the_whole_game_is_called_the_whole_game():
    said = cli("solve", IMPATIENT, "-v").stderr
    assert "the whole game sat unrealizable" in " ".join(said.split())
    assert "sub-game 0" not in said


@pytest.mark.parametrize("algorithm", ["classic", "global"])
def test_indices_are_those_of_decompose(algorithm, save, tmp_path):
    for seed in range(40):
        spec, folder = save(random_game(seed)), tmp_path / str(seed)
        parts = cosynth.decompose(spec, write=folder)
        result = cosynth.solve(spec, engine="sat", algorithm=algorithm)
        assert [g.latches for g in result.subgames] == [g.latches for g in parts]
        won = [Machine(path.read_text()).realizable() for path in sorted(folder.iterdir())]
        assert result.lost_subgame is None or not won[result.lost_subgame]
        assert all(
            won[g.index] == (g.verdict == "realizable") for g in result.subgames if g.verdict
        )


def test_verify_says_what_to_pass_instead(tmp_path, capfd):
    spec = shared("cases/reported/echo.aag")
    solution, alone, region = (tmp_path / name for name in ("s.aag", "c.aag", "r.aag"))
    cosynth.solve(spec, output=solution, controller=alone, certificate=region)
    for words, advice in (
        ([solution, spec], "swapped"),
        ([spec, alone], "--controller"),
        ([spec, region], "--certificate"),
        ([spec, spec], "solve -o"),
        ([spec, "--certificate", solution], "without --certificate"),
        ([spec, "--certificate", alone], "--controller"),
    ):
        assert main(["verify", *map(str, words)]) == 2
        out, err = capfd.readouterr()
        assert (out, err.count("\n"), advice in err) == ("", 1, True), err


def test_a_rewritten_solution_is_not_refuted(save, tmp_path):
    spec = save(cosynth.generate_washing(2))
    cosynth.solve(spec, output=tmp_path / "s.aig", optimize=0)
    script = "read s.aig; dc2; write_aiger -s t.aig"
    subprocess.run([tool("berkeley-abc"), "-c", script], cwd=tmp_path, check=True)
    assert cosynth.verify(spec, tmp_path / "t.aig").holds


def test_only_a_check_that_holds_is_true():
    assert [bool(cosynth.Verification(x, "")) for x in (True, False, None)] == [True, False, False]
    agreed = cosynth.crosscheck(ARBITER, engines=["bdd", "sat"], algorithms="classic")
    assert agreed
    assert not cosynth.Crosscheck("", agreed.runs, ("they differ",), True)
    assert not cosynth.Crosscheck("", (), (), True)


@pytest.mark.parametrize(("end", "codec"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_a_file_is_what_its_name_says(end, codec, tmp_path):
    names = {"output": "s.aig", "controller": "c.sv", "certificate": "r.aag"}
    paths = {key: tmp_path / f"{name}.{end}" for key, name in names.items()}
    assert cosynth.solve(ARBITER, **paths).warnings == ()
    starts = [codec.decompress(path.read_bytes())[:3] for path in paths.values()]
    assert starts == [b"aig", b"// ", b"aag"]


def test_a_suffix_that_we_do_not_write_gets_a_warning(tmp_path):
    (warning,) = cosynth.solve(ARBITER, controller=tmp_path / "c.vhd").warnings
    assert "ASCII AIGER" in warning
    assert ".blif" in cli("generate", "washing", 1, "-o", tmp_path / "w.blif").stderr


def test_files_of_an_earlier_run_are_named_and_kept(save, tmp_path):
    old = save("old", "c.v")
    assert "earlier run" in cosynth.solve(IMPATIENT, controller=old).warnings[0]
    stale = save("old", "subgame_7.aag")
    assert "subgame_7.aag" in cli("decompose", ARBITER, "--write", tmp_path).stderr
    assert old.read_text() == stale.read_text() == "old"


def test_a_limit_after_the_verdict_says_what_was_decided(monkeypatch, tmp_path, capfd):
    monkeypatch.setattr(answer.Delivery, "deliver", lambda *_: time.sleep(600))
    assert main(["solve", str(ARBITER), "-o", str(tmp_path / "s.aag"), "--timeout", "3"]) == 3
    out, err = capfd.readouterr()
    assert out == "UNKNOWN\n"
    assert "the game is realizable" in err


def test_both_gate_counts_say_what_they_count(tmp_path):
    said = cli("solve", ARBITER, "--controller", tmp_path / "c.aag", "-v").stderr
    alone = Machine((tmp_path / "c.aag").read_text())
    assert f"has {len(alone.gates)} AND gates and {len(alone.latches)} registers" in said
    assert "the solution adds" in said

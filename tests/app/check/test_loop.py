"""`verify --controller`."""

from dataclasses import replace

import pytest
from support import ROOT, cli, random_game

import cosynth
from cosynth.aiger.formats import reader, writer

ARBITER = ROOT / "examples" / "arbiter.aag"
TURNS = "aag 1 0 1 2 0\n2 3\n2\n3\no0 grant[1]\no1 controllable_grant[0]\n"


def test_our_controllers_hold_with_and_without_their_region(tmp_path):
    alone, proof = tmp_path / "c.aig", tmp_path / "r.aag"
    for seed in range(60):
        text = random_game(seed)
        if (
            cosynth.solve(text, controller=alone, certificate=proof, optimize=0).verdict
            == "realizable"
        ):
            assert cosynth.verify(text, controller=alone), seed
            assert cosynth.verify(text, controller=alone, certificate=proof), seed


def test_another_tools_controller_is_matched_by_name(save):
    assert cli("verify", ARBITER, "--controller", save(TURNS)).returncode == 0
    stuck = writer.to_ascii(replace(reader.parse(TURNS.encode()), outputs=[0, 1]))
    verification = cosynth.verify(ARBITER, controller=stuck)
    assert (verification.holds, verification.trace[:5]) == (False, "1\nb0\n")


def test_a_controller_may_not_read_what_it_cannot_see():
    with pytest.raises(cosynth.InputError, match="no output 'controllable_grant"):
        cosynth.verify(ARBITER, controller=TURNS.replace("grant[1]", "other"))
    cheat = "aag 1 1 0 2 0\n2\n2\n3\ni0 controllable_grant[0]\no0 grant[0]\no1 grant[1]\n"
    with pytest.raises(cosynth.InputError, match="no uncontrollable input or latch"):
        cosynth.verify(ARBITER, controller=cheat)

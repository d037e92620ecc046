"""Files that release 63f92cf stored, byte for byte. Every later release must open them."""

import json
import shutil

from support import ROOT

import cosynth

STORED = ROOT / "tests" / "released"
ARBITER, IMPATIENT = ROOT / "examples" / "arbiter.aag", ROOT / "examples" / "impatient.aag"


def test_certificates_and_the_binary_solution_verify():
    assert cosynth.verify(ARBITER, certificate=STORED / "region.aag").holds
    assert cosynth.verify(ARBITER, STORED / "solution.aig").holds
    assert cosynth.verify(ARBITER, STORED / "solution.aig", certificate=STORED / "region.aag").holds
    assert cosynth.verify(IMPATIENT, certificate=STORED / "counterstrategy.aag").holds


def test_benchmark_results_are_reused_whole(tmp_path):
    stored = (STORED / "results.jsonl").read_text()
    shutil.copy(STORED / "results.jsonl", tmp_path)
    (tmp_path / "examples").mkdir()
    for game in (ARBITER, IMPATIENT):
        shutil.copy(game, tmp_path / "examples")
    campaign = cosynth.benchmark(tmp_path / "examples", out=tmp_path)
    assert [vars(run) for run in campaign.runs] == list(map(json.loads, stored.splitlines()[1:]))
    assert (tmp_path / "results.jsonl").read_text() == stored

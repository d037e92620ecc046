"""Files that releases stored, byte for byte. Every later release must open them.

Those at the top of `released/` are from 63f92cf, and each folder is named for its release.
"""

import json
import re
import shutil
from itertools import product

import pytest
from public_names import REQUIRED, public_names
from support import ROOT, Machine

import cosynth

STORED = ROOT / "tests" / "released"
SECOND = STORED / "d360ab0"
ARBITER, IMPATIENT = ROOT / "examples" / "arbiter.aag", ROOT / "examples" / "impatient.aag"


def test_certificates_and_the_binary_solution_verify():
    assert cosynth.verify(ARBITER, certificate=STORED / "region.aag").holds
    assert cosynth.verify(ARBITER, STORED / "solution.aig").holds
    assert cosynth.verify(ARBITER, STORED / "solution.aig", certificate=STORED / "region.aag").holds
    assert cosynth.verify(IMPATIENT, certificate=STORED / "counterstrategy.aag").holds


@pytest.mark.parametrize(
    ("spec", "solution", "kind"),
    [
        ("won.aag", None, "strategy"),
        ("won.aag", "solution.aig", "strategy"),
        ("lost.aag", None, "counterstrategy"),
    ],
)
def test_certificates_with_hints_verify(spec, solution, kind):
    certificate = SECOND / f"{kind}.aag"
    assert f"\ncosynth-{kind} 2\n" in certificate.read_text()
    solution = solution and SECOND / solution
    assert cosynth.verify(SECOND / spec, solution, certificate=certificate, jobs=1).holds


@pytest.mark.parametrize("name", ["arbiter", "constrained"])
def test_shields_allow_exactly_the_winning_moves(name):
    path = SECOND / f"{name}_shield.json"
    record, shield = json.loads(path.read_text()), cosynth.Shield.load(path)
    assert (record["format"], record["version"], shield.moore) == ("cosynth-shield", 1, False)
    machine = Machine(record["specification"])
    good, theirs = machine.winning() | {"excused"}, len(shield.inputs)
    latches = list(shield.sample(0))
    for state in machine.winning():
        shield.reset(dict(zip(latches, state, strict=True)))
        for row in product((0, 1), repeat=len(machine.inputs)):
            inputs = dict(zip(shield.inputs, row[:theirs], strict=True))
            controls = dict(zip(shield.controls, row[theirs:], strict=True))
            assert shield.allows(inputs, controls) == (machine.step(state, row) in good)


@pytest.fixture(params=[STORED, SECOND, STORED / "b393129"], ids=["63f92cf", "d360ab0", "b393129"])
def results(request, tmp_path):
    """A stored campaign in `tmp_path`: its keywords, its text, its runs and its version."""
    shutil.copy(request.param / "results.jsonl", tmp_path)
    (tmp_path / "examples").mkdir()
    for game in (ARBITER, IMPATIENT):
        shutil.copy(game, tmp_path / "examples")
    text = (request.param / "results.jsonl").read_text()
    options = {"paths": tmp_path / "examples", "out": tmp_path, "configs": {"default": ""}}
    options["peers"] = {"quiet": "true"} if request.param != STORED else {}
    header, *runs = map(json.loads, text.splitlines())
    runs = [
        run | {"repeat": 0, "seconds": None, "phases": None, "work": None, "author": None}
        for run in runs
    ]
    version = header["machine"]["versions"]["cosynth"]
    return options, text, sorted(runs, key=lambda run: run["file"]), version


def test_benchmark_results_are_reused_whole_by_their_own_version(results, tmp_path, monkeypatch):
    options, text, runs, version = results
    monkeypatch.setattr("cosynth.api.benchmark.__version__", version)
    campaign = cosynth.benchmark(**options)
    assert ([vars(run) for run in campaign.runs], campaign.earlier) == (runs, ())
    assert (tmp_path / "results.jsonl").read_text() == text


def test_an_older_solvers_results_are_kept_apart(results, tmp_path):
    options, text, runs, version = results
    campaign = cosynth.benchmark(**options)
    ours = [run for run in runs if run["solver"] == "default"]
    assert [vars(run) for run in campaign.earlier] == [
        x | {"solver": f"default {version}"} for x in ours
    ]
    assert f"default {version}" in (tmp_path / "report.html").read_text()
    # Ours ran again, and a peer's were reused.
    assert [vars(run) for run in campaign.runs if vars(run) in runs] == [
        run for run in runs if run not in ours
    ]
    old, new = (tmp_path / "results.jsonl").read_text().split(text)
    header, *added = map(json.loads, new.splitlines())
    assert (old, len(added)) == ("", 2)
    assert header["machine"]["versions"]["cosynth"] == cosynth.__version__ != version


# What b393129 had changed already. It renamed two arguments, which still work by position.
CHANGED_SINCE = re.compile(
    r".*(Aggregator.*(trail|ranking)|Engine\.fixpoint.*(attack|counterstrategy))"
    r"|.*Settings: lost '(exchange|prove_loss) at|.*obey_assumption is gone"
)


@pytest.mark.parametrize("release", ["63f92cf", "d360ab0", "b393129"])
def test_every_released_name_argument_and_flag_is_still_there(release):
    now, broken = public_names(), []
    for name, facts in json.loads((STORED / release / "names.json").read_text()).items():
        if name not in now:
            broken.append(f"{name} is gone")
            continue
        lost = set(facts).difference(now[name])
        broken += (f"{name}: lost {fact!r}" for fact in lost if not fact.startswith(REQUIRED))
        new = set(now[name]).difference(facts)
        broken += (f"{name} now {fact}" for fact in new if fact.startswith(REQUIRED))
    broken = [line for line in broken if release == "b393129" or not CHANGED_SINCE.match(line)]
    assert not broken, "\n".join(sorted(broken))

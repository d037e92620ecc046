"""What a run may assume of its caller: its memory, its `ulimit -v` and its signals."""

import mmap
import os
import signal
import subprocess
import sys
import time

import pytest
from support import ROOT, need_library, tool

import cosynth
from cosynth.processes import programs
from cosynth.processes.limits import Limits
from cosynth.processes.workers import Worker, call

ARBITER = ROOT / "examples" / "arbiter.aag"
MB = 2**20
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")


def filled(megabytes):
    return bytearray(b"x") * (megabytes * MB)


def under(limit, megabytes, script, *arguments):
    """The words that `script` prints, with that much room beyond what Python has at its start."""
    start = (
        "import resource as r, sys, psutil, cosynth\n"
        "r.setrlimit(r.RLIMIT_CORE, (0, 0)); used = psutil.Process().memory_info()\n"
        f"most = used.{'vms' if limit == 'AS' else 'data'} + {megabytes * MB}\n"
        f"r.setrlimit(r.RLIMIT_{limit}, (most, most))\n"
    )
    words = [sys.executable, "-P", "-c", start + script, *arguments]
    done = subprocess.run(words, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_callers_memory_does_not_count():
    held = filled(600)
    assert cosynth.solve(ARBITER, engine="bdd", memory_limit=500).verdict == "realizable"

    def job(send):
        own = filled(60)
        sharers = [Worker(lambda _: time.sleep(600)) for _ in range(3)]
        time.sleep(0.3)
        send(len(own) * len(sharers))

    assert Limits(megabytes=150).run(job, lambda _: None) is None
    assert Limits(60, 100).run(lambda _: (filled(150), time.sleep(600)), print) == "memory"
    del held


def test_memory_counts_though_a_worker_shares_it_or_copies_the_callers():
    def shares(send):
        own = filled(150)
        Worker(lambda _: time.sleep(600))
        time.sleep(600)
        send(own)

    def overwrites(_):
        held[::4096] = bytes(len(held) // 4096)
        time.sleep(600)

    held = filled(150)
    assert [Limits(60, 100).run(job, print) for job in (shares, overwrites)] == ["memory"] * 2


@linux
def test_a_dead_child_and_the_callers_mapped_files_hide_no_memory(tmp_path):
    def job(send):
        Worker(lambda _: None)
        time.sleep(0.3)
        own = filled(150)
        Worker(lambda _: time.sleep(600))
        time.sleep(600)
        send(own)

    (tmp_path / "data").write_bytes(filled(100))
    with open(tmp_path / "data", "r+b") as file, mmap.mmap(file.fileno(), 0) as mapped:
        assert set(mapped[::4096]) == {ord("x")}
        assert Limits(60, 100).run(job, print) == "memory"


@linux
@pytest.mark.parametrize("limit", ["AS", "DATA"])
def test_every_bdd_manager_fits_a_limited_address_space(limit):
    script = """
import os
from cosynth.aiger.logic import aig
from cosynth.aiger.logic import cover
circuit = aig.Aig()
print(len(list(cover.by_bdd(circuit, circuit.xor(circuit.variable(), circuit.variable())))))
game = cosynth.generate_washing(4, delay=4, per_pipe=4)
options = {"engine": "bdd", "algorithm": "classic", "bdd_library": "oxidd", "bdd_sifting": "always"}
print(cosynth.solve(game, **options, jobs=1).verdict)
stored = sys.argv[1]
print(cosynth.verify(stored + "/won.aag", certificate=stored + "/strategy.aag", jobs=1).holds)
print("OXIDD_STACK_SIZE" in os.environ)
"""
    stored = ROOT / "tests" / "released" / "d360ab0"
    assert under(limit, 500, script, stored) == ["2", "realizable", "True", "False"]


@linux
@pytest.mark.parametrize("library", ["oxidd", pytest.param("cudd", marks=pytest.mark.slow)])
def test_running_out_of_address_space_is_unknown(library, hard):
    need_library(library)
    script = (
        "result = cosynth.solve(sys.argv[1], engine='bdd', algorithm='classic', jobs=1,"
        " bdd_sifting='never', bdd_library=sys.argv[2]); print(result.verdict, result.reason)"
    )
    assert under("AS", 50, script, hard, library) == ["unknown", "memory"]


@linux
def test_an_abort_for_want_of_address_space_spares_the_caller():
    script = """
from cosynth.processes.limits import Limits
def job(_):
    from oxidd.bcdd import BCDDManager
    BCDDManager(2**27, 2**10, 1)
print(Limits().run(job, print))
"""
    assert under("AS", 200, script) == ["memory"]


@pytest.fixture(params=["ignored", "reaped"])
def careless(request):
    """A caller that takes the exit statuses of our children."""

    def reap(*_):
        try:
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
        except ChildProcessError:
            return

    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN if request.param == "ignored" else reap)
    yield
    signal.signal(signal.SIGCHLD, before)


def test_runs_need_no_exit_status(careless, hard, tmp_path):
    for options in ({"engine": "bdd"}, {"engine": "sat", "timeout": 99, "verify": True}):
        assert cosynth.solve(ARBITER, **options).verdict == "realizable"
    assert cosynth.solve(hard, timeout=0.2).reason == "timeout"
    with pytest.raises(cosynth.InternalError, match="a worker process ended"):
        call(lambda _: os._exit(3))
    (run,) = cosynth.benchmark(ARBITER, peers={"p": "sh -c 'exit 10'"}, out=tmp_path).runs
    assert run.status == "realizable"


def test_programs_keep_their_exit_status(careless):
    done = programs.run(["sh", "-c", "echo said; exit 20"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (20, "said\n")
    with pytest.raises(FileNotFoundError):
        programs.run(["/no/such/program"])
    with pytest.raises(subprocess.TimeoutExpired):
        programs.run(["sleep", "600"], timeout=0.01)
    assert cosynth.solve(ARBITER, engine="qbf", qbf_solver=tool("depqbf")).verdict == "realizable"

"""Threads, pipes, full disks and temporary folders."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from support import ROOT, cli, command, shared

from cosynth.aiger.formats import files
from cosynth.processes import scratch
from cosynth.processes.workers import Worker, wait

ARBITER = ROOT / "examples" / "arbiter.aag"
THREADS = """
import sys, cosynth
from concurrent.futures import ThreadPoolExecutor
def verdict(megabytes):
    return cosynth.solve(sys.argv[1], reset="rst", jobs=1, memory_limit=megabytes).verdict
print(*ThreadPoolExecutor(4).map(verdict, [None, 2000, None, 2000]))
"""


def test_four_threads_get_four_verdicts_while_the_reader_is_first_imported():
    words = [sys.executable, "-P", "-c", THREADS, ROOT / "examples" / "handshake.sv"]
    assert subprocess.check_output(words, text=True, timeout=120).split() == ["realizable"] * 4


def test_the_folders_of_a_stopped_worker_and_of_its_workers_are_removed(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def inner(send):
        with scratch.folder() as folder:
            (folder / "model.aig").touch()
            send(None)
            time.sleep(600)

    def outer(send):
        child = Worker(inner)
        while not child.receive():
            wait([child], 1)
        inner(send)

    worker = Worker(outer)
    try:
        while not worker.receive():
            wait([worker], 1)
        assert len(list(tmp_path.rglob("model.aig"))) == 2
    finally:
        worker.stop()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_race_that_stops_abc_leaves_nothing_behind(tmp_path):
    spec, zero = (shared(f"cases/wiring/{name}.aag") for name in ("long_count", "constant_zero"))
    words = "verify", spec, "--controller", zero, "--jobs", 2, "--timeout", 4
    done = cli(*words, env=os.environ | {"TMPDIR": str(tmp_path)})
    assert done.returncode in (0, 1, 3)
    assert list(tmp_path.iterdir()) == []


@pytest.fixture
def pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    return tmp_path / "pipe"


def test_a_pipe_with_no_reader_ends_the_run_at_its_limit(pipe):
    done = cli("solve", ARBITER, "-o", pipe, "--timeout", 2, timeout=60)
    assert (done.returncode, done.stdout) == (3, "UNKNOWN\n")


def test_a_signal_ends_the_wait_for_a_reader(pipe):
    script = (
        "import sys; from cosynth.aiger.formats import files; print(flush=True); "
        "files.write({sys.argv[1]: b'x'})"
    )
    with subprocess.Popen(
        [sys.executable, "-P", "-c", script, pipe], stdout=subprocess.PIPE
    ) as run:
        run.stdout.readline()
        time.sleep(0.2)
        run.terminate()
        try:
            assert run.wait(30) == -signal.SIGTERM
        finally:
            run.kill()


def test_a_late_reader_gets_everything(pipe):
    data, got = os.urandom(2**20), []
    reader = threading.Timer(0.1, lambda: got.append(pipe.read_bytes()))
    reader.start()
    files.write({pipe: data}, time.monotonic() + 60)
    reader.join()
    assert got == [data]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no full device")
def test_a_full_disk_is_a_clear_error():
    with open("/dev/full", "w") as full:
        words = command("solve", ARBITER, "--json")
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr == "cosynth: error: standard output: No space left on device\n"

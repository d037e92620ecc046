"""Limits, signals and failing workers."""

import json
import os
import pty
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest
from support import ROOT, cli, command, eventually, gone

import cosynth
from cosynth.requests.configuration import Configuration
from cosynth.solving import deciding
from cosynth.solving.portfolio import Entry

ARBITER = ROOT / "examples" / "arbiter.aag"


@pytest.mark.parametrize("engine", ["auto", "bdd", "sat"])
def test_a_timeout_interrupts_a_native_call(engine, hard):
    done = cli("solve", hard, "--engine", engine, "--timeout", 1, "--json", timeout=60)
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["verdict"], answer["reason"]) == (3, "unknown", "timeout")


def test_a_memory_limit_ends_in_unknown(hard):
    flags = "--engine bdd --algorithm classic --bdd-sifting never --no-simplify --memory-limit 60"
    done = cli("solve", hard, *flags.split(), "--json", timeout=120)
    assert (done.returncode, json.loads(done.stdout)["reason"]) == (3, "memory")


@pytest.mark.parametrize("limit", [[], ["--timeout", 99]])
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("jobs", [3, pytest.param(1, marks=pytest.mark.slow, id="paused")])
def test_a_signal_leaves_no_worker_and_no_file(jobs, how, limit, hard):
    words = command(
        "solve", hard, "--no-simplify", "--jobs", jobs, "-o", hard.with_name("out.aag"), *limit
    )
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        parent = psutil.Process(process.pid)
        eventually(lambda: len(parent.children(recursive=True)) >= 3)
        workers = parent.children(recursive=True)
        process.send_signal(how)
        out, err = process.communicate(timeout=30)
    eventually(lambda: all(map(gone, workers)))
    assert out == b""
    assert b"Traceback" not in err
    assert os.listdir(hard.parent) == ["hard.aag"]


def test_a_kill_in_the_middle_of_a_write_leaves_no_draft(tmp_path):
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_WRONLY))
    except (AttributeError, OSError):
        pytest.skip("this file system has no unnamed files")
    # The kernel ends the process when the file passes its size limit.
    script = (
        "import resource as r, signal as s; from cosynth.aiger.formats import files\n"
        "s.signal(s.SIGXFSZ, s.SIG_DFL)\n"
        "r.setrlimit(r.RLIMIT_CORE, (0, 0)); r.setrlimit(r.RLIMIT_FSIZE, (1000, 1000))\n"
        "files.write({'out.aag': bytes(100_000)})"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -signal.SIGXFSZ
    )
    assert os.listdir(tmp_path) == []


def test_a_crash_alone_is_an_internal_failure(plugins):
    done = cli("solve", ARBITER, "--engine", "crasher")
    assert (done.returncode, done.stdout) == (4, "")


def test_a_crash_does_not_stop_the_other_workers(plugins, monkeypatch):
    entries = [
        Entry(Configuration(engine="crasher", algorithm="classic"), head_start=60),
        Entry(Configuration(engine="sat", algorithm="classic")),
    ]
    monkeypatch.setattr(deciding, "portfolio", lambda *_: entries)
    result = cosynth.solve(ARBITER, algorithm="classic", jobs=1)
    assert (result.verdict, result.engine) == ("realizable", "sat")
    assert "crasher" in result.warnings[0]


def test_an_easy_game_starts_no_worker(monkeypatch):
    monkeypatch.delattr(os, "fork")
    assert cosynth.solve(ARBITER).verdict == "realizable"


def test_the_library_needs_no_main_guard(save):
    script = save(
        "import cosynth\nprint('once')\n"
        f"for _ in 1, 2: print(cosynth.solve({str(ARBITER)!r}, engine='bdd').verdict)",
        "s.py",
    )
    assert subprocess.check_output([sys.executable, script], text=True).split() == [
        "once",
        "realizable",
        "realizable",
    ]


def test_the_library_works_from_threads():
    def solve(engine):
        return cosynth.solve(ARBITER, engine=engine, timeout=60, verify=True).verdict

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(solve, ["sat", "bdd", "auto"] * 4)) == {"realizable"}


@pytest.mark.parametrize("engine", ["bdd", "sat"])
def test_one_job_and_a_fixed_configuration_repeat(engine, save):
    spec = save(cosynth.generate_washing(2, per_pipe=2))
    flags = "--syntcomp", "--engine", engine, "--algorithm", "incremental", "--jobs", 1, "--seed", 5
    runs = [cli("solve", spec, *flags) for _ in range(3)]
    ((status, answer),) = {(done.returncode, done.stdout) for done in runs}
    assert (status, answer.split()[:2]) == (10, ["REALIZABLE", "aag"])


def test_progress_shows_on_a_terminal(hard):
    ours, theirs = pty.openpty()
    shown = b""
    with subprocess.Popen(command("solve", hard, "--timeout", 90), stderr=theirs) as process:
        os.close(theirs)
        with suppress(OSError):
            while b"the whole game" not in shown and (chunk := os.read(ours, 4096)):
                shown += chunk
        process.kill()
    os.close(ours)
    assert b"the whole game" in shown


def test_a_pipe_gets_no_progress(hard):
    done = cli("solve", hard, "--timeout", 2)
    assert done.stderr == "cosynth: warning: stopped at the time limit\n"

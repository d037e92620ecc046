"""A worker is paused and stopped together with its own workers and subprocesses."""

import subprocess
import time

import psutil
import pytest
from support import eventually, gone

from cosynth.processes import tree
from cosynth.processes.workers import Worker


def stopped(process):
    return process.status() == psutil.STATUS_STOPPED


def family(send):
    def with_program(send):
        send(subprocess.Popen(["sleep", "600"], start_new_session=True).pid)
        time.sleep(600)

    busy, resting = Worker(with_program), Worker(lambda _: time.sleep(600))
    resting.pause(True)
    eventually(lambda: stopped(psutil.Process(resting.pid)))
    send([busy.pid, *eventually(busy.receive), resting.pid])
    time.sleep(600)


@pytest.fixture(params=["listed by the kernel", "found by psutil"])
def started(request, monkeypatch):
    monkeypatch.setattr(tree, "_LISTED", tree._LISTED and request.param != "found by psutil")
    worker = Worker(family)
    try:
        (pids,) = eventually(worker.receive)
        yield worker, [psutil.Process(pid) for pid in (worker.pid, *pids)]
    finally:
        worker.stop()


def test_a_pause_covers_descendants_and_leaves_an_inner_pause_alone(started):
    worker, (*running, resting) = started
    for _ in range(3):
        worker.pause(True)
        eventually(lambda: all(map(stopped, running)))
        worker.pause(False)
        eventually(lambda: not any(map(stopped, running)))
        assert stopped(resting)


@pytest.mark.parametrize("paused", [False, True])
def test_a_stop_covers_descendants(started, paused):
    worker, processes = started
    worker.pause(paused)
    worker.stop()
    assert eventually(lambda: all(map(gone, processes)))

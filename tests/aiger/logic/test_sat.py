import subprocess
import sys

from support import hard_game

from cosynth.aiger import specification
from cosynth.aiger.formats import reader
from cosynth.aiger.logic.sat import BACKENDS, Sat


def test_effort_is_counted_alike_on_every_back_end():
    game, efforts = specification.interpret(reader.parse(hard_game().encode())).game, []
    for backend in BACKENDS:
        sat = Sat(game.aig, backend)
        sat.encode([game.error])
        before = sat.work
        assert sat.attempt(2000, [game.error]) is None
        efforts.append(sat.work - before)
    assert min(efforts) > 100 * 2000  # conflicts alone would give half of that


def test_ctrl_c_keeps_working_after_one_inside_a_call(hard, save):
    script = """
import os, signal, subprocess, sys, time, cosynth
verify = lambda: cosynth.verify(sys.argv[1], certificate=sys.argv[2])
for call in verify, verify, lambda: time.sleep(60):
    subprocess.Popen(["sh", "-c", f"sleep 1; kill -INT {os.getpid()}"])
    try:
        call()
    except KeyboardInterrupt:
        print(signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, ()))
"""
    words = [sys.executable, "-P", "-c", script, hard, save("aag 0 0 0 1 0\n1\n")]
    assert subprocess.check_output(words, text=True, timeout=50).split() == ["False"] * 3

"""The former entry point, until its one caller has moved to `wiring.controller_files`."""

from types import SimpleNamespace


def startup(spec, win, reset):
    return SimpleNamespace(win=win)

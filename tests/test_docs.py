"""Run the manual. In a `console` block, `$` starts a command and `...` stands for any text."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT, tool

import cosynth
from cosynth.cli.parser import build_parser

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [pytest.param(p, id=p.name, marks=[pytest.mark.slow] * (p.stem == "research")) for p in PAGES],
)
def test_examples_and_links(page, tmp_path):
    text = page.read_text()
    for target in re.findall(r"\]\((?!https:)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {
        "PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    }
    options = {
        "cwd": tmp_path,
        "env": environment,
        "text": True,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.STDOUT,
    }
    for language, block in re.findall(r"^```(console|python)\n(.*?)^```", text, re.M | re.S):
        if language == "python":
            done = subprocess.run([sys.executable, "-c", block], **options)
            assert done.returncode == 0, done.stdout
            continue
        for example in re.split(r"^\$ ", block, flags=re.M)[1:]:
            line, _, expected = example.partition("\n")
            if "run.sh" in line:
                tool("yosys"), tool("berkeley-abc")
            output = subprocess.run(line, shell=True, **options).stdout
            pattern = ".*".join(map(re.escape, expected.strip().split("...")))
            assert re.fullmatch(pattern, output.strip(), re.S), f"{line}\n{output}"


def test_every_flag_and_public_name_is_documented():
    manual = "".join(page.read_text() for page in PAGES)
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    flags = [action.option_strings for command in commands for action in command._actions]
    assert not [names for names in flags if names and not any(name in manual for name in names)]
    assert not [
        name for name in cosynth.__all__ if name not in manual or not getattr(cosynth, name)
    ]

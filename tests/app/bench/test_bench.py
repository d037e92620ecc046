import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import psutil
import pytest
from support import ROOT, cli, command, eventually, gone

import cosynth
from cosynth.bench import runner
from cosynth.bench.summary import tables

ARBITER, IMPATIENT = ROOT / "examples" / "arbiter.aag", ROOT / "examples" / "impatient.aag"


@pytest.fixture
def games(tmp_path):
    folder = tmp_path / "games"
    folder.mkdir()
    for path in (ARBITER, IMPATIENT):
        shutil.copy(path, folder)
    return folder


def many(folder, count):
    for number in range(count):
        (folder / f"g{number}.aag").write_text(ARBITER.read_text() + f"{number}\n")


def recorded(out):
    path = out / "results.jsonl"
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [record for record in map(json.loads, lines) if "key" in record]


def test_configurations_peers_sizes_and_totals(games, tmp_path):
    (games / "suite.tsv").write_text("file\tstatus\narbiter.aag\trealizable\n")
    peer = "sh -c 'grep -q Realizable \"$0\" && exit 10; exit 1' {}"
    campaign = cosynth.benchmark(
        games,
        configs={"sat": "--engine sat --json"},
        peers={"peer": peer},
        synthesize=True,
        timeout=50,
        out=tmp_path / "out",
    )
    assert [run.status for run in campaign.runs] == [
        "realizable",
        "realizable",
        "unrealizable",
        "crash",
    ]
    first = campaign.runs[0]
    assert min(first.wall, first.cpu, first.memory_mb, first.controller_gates) > 0
    assert first.solution_gates == 7 + first.controller_gates
    _, (_, ours, theirs, best) = tables(campaign.runs)
    assert (ours[2:4], theirs[2:4], best[2]) == ([2, 1], [1, 0], 2)
    assert float(theirs[4]) >= 50
    header = json.loads((tmp_path / "out" / "results.jsonl").read_text().split("\n")[0])
    assert header["version"] == 2
    assert "python-sat" in header["machine"]["versions"]


def test_repeats_resume_and_their_median_counts(tmp_path):
    log = tmp_path / "log"
    # Only its first run answers.
    peers = {"p": f"sh -c 'echo >> {log}; [ $(wc -l < {log}) = 1 ] && exit 10; exit 0'"}
    solved = []
    for repeat in (1, 3):
        runs = cosynth.benchmark(ARBITER, peers=peers, repeat=repeat, out=tmp_path).runs
        solved.append(tables(runs)[1][1][1:3])
    assert [(run.repeat, run.solved) for run in runs] == [(0, True), (1, False), (2, False)]
    assert solved == [[1, 1], [1, 0]]
    assert log.read_text().count("\n") == 3


def test_the_solvers_own_time_and_the_plots(tmp_path):
    configs = {"BDD/1": "--engine bdd --jobs 1", "sat": "--engine sat --jobs 1"}
    options = {"clock": "solver", "plot_format": ["pdf", "png"], "timeout": 60, "out": tmp_path}
    campaign = cosynth.benchmark(ARBITER, configs=configs, **options)
    assert all(0 < run.seconds < run.wall for run in campaign.runs)
    assert tables(campaign.runs, "solver")[1][1][4] == f"{campaign.runs[0].seconds:.2f}"
    for name in ("cactus", "scatter-bdd_1-vs-sat"):
        assert "solver time" in "".join(
            ElementTree.parse(tmp_path / f"{name}.svg").getroot().itertext()
        )
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_a_users_module_is_checked_first_and_runs_again_once_changed(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    options = {"paths": ARBITER, "timeout": 60, "out": "out"}
    for engine in ("sat", "sat", "bdd"):
        save(f"def choose(subgame):\n    return {engine!r}\n", "bench_policy.py")
        shutil.rmtree("__pycache__", ignore_errors=True)  # it goes by the second and the size
        configs = {"mine": "--algorithm classic --assign bench_policy:choose"}
        assert cosynth.benchmark(configs=configs, **options).runs[0].author == [engine]
    assert len(recorded(tmp_path / "out")) == 2
    with pytest.raises(cosynth.InputError, match=r"--config mine: .*bench_policy:chose"):
        cosynth.benchmark(configs={"mine": "--assign bench_policy:chose"}, **options)


def test_a_game_that_simplification_settles_gets_a_warning(save, tmp_path):
    game, said = save("aag 1 1 0 1 0\n2\n2\ni0 controllable_c\n"), []
    configs = {"plain": "--engine sat", "whole": "--engine sat --no-simplify"}
    cosynth.benchmark(game, configs=configs, timeout=60, out=tmp_path, observer=said.append)
    (warning,) = (event.text for event in said if event.kind == "warning")
    assert warning.startswith("plain: simplification settled 'game.aag'")
    assert "simplification settled" in (tmp_path / "report.html").read_text()


def test_a_crash_and_a_memout_differ(tmp_path):
    peers = {
        "crash": "sh -c 'echo REALIZABLE; kill -SEGV $$'",
        "memout": f"{sys.executable} -c 'import time; x = b\"x\" * 300_000_000; time.sleep(600)'",
    }
    campaign = cosynth.benchmark(ARBITER, peers=peers, timeout=90, memory_limit=100, out=tmp_path)
    assert [run.status for run in campaign.runs] == list(peers)


def test_a_timeout_leaves_nothing_running(tmp_path):
    peer = f"sh -c 'setsid sleep 600 & echo $! > {tmp_path}/pid; sleep 600'"
    campaign = cosynth.benchmark(ARBITER, peers={"slow": peer}, timeout=3, out=tmp_path)
    assert campaign.runs[0].status == "timeout"
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


@pytest.mark.parametrize(
    ("tag", "flag"), [("#!SYNTCOMP\nSTATUS : realizable\n#.\n", "wrong"), ("", "conflict")]
)
def test_a_false_verdict_fails_the_command(tag, flag, save, tmp_path):
    spec = save(ARBITER.read_text() + tag)
    done = cli(
        "bench",
        spec,
        "--config",
        "ours=",
        "--peer",
        "bad=echo UNREALIZABLE {}",
        "--out",
        tmp_path / "out",
    )
    assert done.returncode == 1
    assert f"{flag}: bad says unrealizable" in done.stderr


@pytest.mark.parametrize(
    "flags",
    [
        ["--config", "x=--engine zdd"],
        ["--peer", "x=no-such-solver {}"],
        ["--config", "x"],
        ["--repeat", "0"],
        ["--plot-format", "gif"],
        ["--clock", "solver", "--peer", "x=true"],
    ],
)
def test_a_mistake_stops_the_campaign_before_it_starts(flags, tmp_path):
    assert cli("bench", ARBITER, *flags, "--out", tmp_path / "out").returncode == 2
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_an_interrupted_campaign_resumes(how, games, tmp_path):
    many(games, 4)
    out, log, hold = tmp_path / "out", tmp_path / "log", tmp_path / "hold"
    hold.touch()
    stall = f"case $0 in *g2.aag) [ -e {hold} ] && sleep 600;; esac"
    peer = f"p=sh -c 'echo $0 >> {log}; {stall}; exit 10' {{}}"
    words = "bench", games, "--peer", peer, "--out", out, "--timeout", 900
    with subprocess.Popen(command(*words), stderr=subprocess.DEVNULL) as process:
        eventually(lambda: log.exists() and "g2.aag" in log.read_text())
        running = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(how)
    eventually(lambda: all(map(gone, running)))
    assert len(recorded(out)) == 3
    hold.unlink()
    with open(out / "results.jsonl", "a") as file:
        file.write('{"key": "torn')
    assert cli(*words).returncode == 0
    assert len({record["key"] for record in recorded(out)}) == len(recorded(out)) == 6
    assert len(log.read_text().split()) == 7


@pytest.mark.slow
def test_a_change_is_not_mistaken_for_a_finished_run(games, tmp_path):
    def total(peer="true", **options):
        assert len(cosynth.benchmark(games, peers={"p": peer}, out=tmp_path, **options).runs) == 2
        return len(recorded(tmp_path))

    assert [total(), total(), total("false"), total(timeout=9), total(memory_limit=99)] == [
        2,
        2,
        4,
        6,
        8,
    ]
    shutil.copy(ARBITER, games / "impatient.aag")
    assert total() == 9


def test_results_of_another_version_are_left_alone(games, save, tmp_path):
    path = save('{"format": "cosynth-bench", "version": 99}\n', "results.jsonl")
    with pytest.raises(cosynth.InputError, match="version"):
        cosynth.benchmark(games, out=tmp_path)
    assert path.read_text().count("\n") == 1


def test_names_stay_text(tmp_path, save):
    name = "=1+<img src=x onerror=alert(1)>$(touch pwned)$\\x{out}"
    spec = save(ARBITER.read_bytes(), name + ".aag")
    peers = {name: "sh -c 'test -f \"$0\" && exit 10' {}", "_b": "true"}
    campaign = cosynth.benchmark(spec, peers=peers, out=tmp_path / "out")
    assert campaign.runs[0].status == "realizable"
    tags, texts, parser = set(), [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed((tmp_path / "out" / "report.html").read_text())
    assert "svg" in tags
    assert not {"img", "link"} & tags
    assert {name, f"{name} (1)", "_b (0)"} <= set(texts)
    row = next(csv.DictReader((tmp_path / "out" / "results.csv").read_text().splitlines()))
    assert (row["solver"], row["file"]) == (f"'{name}", f"'{name}.aag")


@pytest.mark.slow
def test_a_cluster_survives_the_loss_of_a_worker(games, tmp_path):
    many(games, 14)
    out, note, log = tmp_path / "out", tmp_path / "scheduler.json", tmp_path / "log"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}

    def dask(part, *flags):
        loopback = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"
        return subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{part}", *loopback, *flags], **quiet
        )

    processes = [dask("scheduler", "--port", "0", "--scheduler-file", note)]
    try:
        eventually(lambda: note.exists() and note.read_text().rstrip().endswith("}"), 90)
        address = json.loads(note.read_text())["address"]
        processes += [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        peer = (
            f"p=sh -c 'echo $0 >> {log}; sleep 0.5; grep -q Realizable $0 && exit 10; exit 20' {{}}"
        )
        words = command(
            "bench",
            games,
            "--peer",
            peer,
            "--config",
            "ours=",
            "--scheduler",
            address,
            "--out",
            out,
            "--timeout",
            60,
        )
        processes.append(campaign := subprocess.Popen(words, **quiet))
        eventually(
            lambda: len(recorded(out)) >= 2 and psutil.Process(processes[1].pid).children(), 90
        )
        processes[1].kill()
        assert len(recorded(out)) < 32
        assert campaign.wait(180) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    runs = recorded(out)
    assert len({(run["file"], run["solver"]) for run in runs}) == len(runs) == 32
    assert all(
        (run["status"] == "unrealizable") == (run["file"] == "impatient.aag") for run in runs
    )
    assert str(games) not in log.read_text()  # the workers read copies that were sent to them


ON_A_LOCAL_CLUSTER = """
import sys, cosynth, distributed
if __name__ == "__main__":
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        for out, address in (("there", cluster.scheduler_address), ("here", None)):
            peers = {"p": f"sh -c 'env > {out}.txt'"}
            cosynth.benchmark(sys.argv[1], peers=peers, scheduler=address, out=out, timeout=60)
"""


@pytest.mark.slow
def test_a_measured_solver_gets_the_users_variables_and_none_of_dasks(save, tmp_path):
    given = {"PATH": os.environ["PATH"], "MKL_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "3"}
    words = [sys.executable, save(ON_A_LOCAL_CLUSTER, "campaign.py"), ARBITER]
    given |= {name: os.environ[name] for name in ("PYTHONPATH",) if name in os.environ}
    subprocess.run(words, env=given, cwd=tmp_path, check=True, capture_output=True, timeout=180)
    for name in ("there.txt", "here.txt"):
        found = dict(line.split("=", 1) for line in (tmp_path / name).read_text().splitlines())
        by_the_shell_and_python = {"PWD", "SHLVL", "_", "LC_CTYPE"}
        assert {k: v for k, v in found.items() if k not in by_the_shell_and_python} == given


def test_a_cluster_of_another_version_is_refused():
    job = runner.Job((), True, str(ARBITER), 10, None)
    with pytest.raises(cosynth.InputError, match=r"and we are 0\.0\.1"):
        runner.run(job, b"", "0.0.1")

"""A container's limits, read from control group files that the tests write."""

import os
from types import SimpleNamespace

import psutil
import pytest

from cosynth.processes import machine
from cosynth.requests.common import job_count

MB = 2**20
UNIFIED = "30 20 0:26 {root} {top} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
SEPARATE = (
    "31 20 0:27 {root} {top}/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
    "32 20 0:28 {root} {top}/memory rw - cgroup cgroup rw,memory\n"
    "33 20 0:29 {root} {top}/cpuset rw - cgroup cgroup rw,cpuset\n"
)


@pytest.fixture
def limits(tmp_path, monkeypatch):
    """Lay out groups on a machine of 64 cores and 8,000 MB, and return what is made of them."""
    monkeypatch.setattr(machine, "_PROCESS", str(tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=8000 * MB))

    def limits(mounts, groups, files, root="/"):
        top = tmp_path / "control groups"
        escaped = str(top).replace(" ", r"\040")
        (tmp_path / "mountinfo").write_text(mounts.format(root=root, top=escaped))
        (tmp_path / "cgroup").write_text(groups)
        for name, content in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            (top / name).write_text(f"{content}\n")
        return job_count(None), machine.available_megabytes()

    return limits


def test_a_container_under_version_2(limits):
    files = {
        "cpu.max": "250000 100000",
        "memory.max": 1000 * MB,
        "memory.high": "max",
        "memory.current": 700 * MB,
        "memory.stat": f"anon 5\ninactive_file {400 * MB}",
    }
    assert limits(UNIFIED, "0::/\n", files) == (3, 700)
    assert job_count(9) == 9


def test_a_limit_higher_up_binds_a_batch_jobs_step(limits):
    files = {
        "job/cpu.max": "400000 100000",
        "job/memory.max": 2000 * MB,
        "job/memory.current": 500 * MB,
        "job/step/cpu.max": "max 100000",
        "job/step/memory.max": "max",
        "other/cpu.max": "100000 100000",
    }
    assert limits(UNIFIED, "0::/job/step\n", files) == (4, 1500)


def test_a_container_under_version_1_sees_its_group_at_the_top(limits):
    groups = "5:cpuset:/\n4:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n0::/\n"
    files = {
        "cpu,cpuacct/cpu.cfs_quota_us": 50000,
        "cpu,cpuacct/cpu.cfs_period_us": 100000,
        "memory/memory.limit_in_bytes": 512 * MB,
        "memory/memory.usage_in_bytes": 100 * MB,
        "memory/memory.stat": f"inactive_file 0\ntotal_inactive_file {50 * MB}",
    }
    assert limits(SEPARATE + UNIFIED, groups, files, root="/docker/a") == (1, 462)


@pytest.mark.parametrize(
    ("mounts", "groups", "files"),
    [
        ("", "", {}),
        (UNIFIED, "nonsense\n", {}),
        (UNIFIED, "0::/\n", {"cpu.max": "1 0", "memory.max": "", "memory.stat": "odd"}),
        (UNIFIED, "0::/\n", {"cpu.max": "12800000 100000", "memory.max": 2**40}),
        (
            SEPARATE,
            "4:memory:/\n3:cpu,cpuacct:/\n",
            {
                "cpu,cpuacct/cpu.cfs_quota_us": -1,
                "cpu,cpuacct/cpu.cfs_period_us": 100000,
                "memory/memory.limit_in_bytes": 2**63 - 4096,
            },
        ),
    ],
)
def test_without_a_limit_the_machine_decides(mounts, groups, files, limits):
    assert limits(mounts, groups, files) == (64, 8000)

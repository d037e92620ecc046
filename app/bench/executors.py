"""Where jobs run: in processes here, or on a Dask cluster."""

from collections.abc import Generator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from cosynth._version import __version__
from cosynth.bench import runner
from cosynth.bench.runner import Job, Measurement
from cosynth.errors import InputError, InternalError
from cosynth.processes.workers import Worker, wait

Finished: TypeAlias = Generator[tuple[str, Measurement], None, None]
_RETRIES = 3  # of a run that fails on the cluster, as it may on one bad node
_CONNECT = 10  # seconds; a scheduler that is up answers far sooner
_QUEUED_PER_THREAD = 4  # runs; enough that no worker waits for us
_QUEUED_SPARE = 16  # runs, for workers that have yet to join


def locally(jobs: Mapping[str, Job], at_once: int) -> Finished:
    pending = iter(jobs.items())
    running: dict[Worker, str] = {}
    try:
        while True:
            for key, job in islice(pending, at_once - len(running)):
                running[runner.start(job)] = key
            if not running:
                return
            wait(running, 1)
            for worker, key in list(running.items()):
                yield from ((key, measurement) for measurement in worker.receive())
                if worker.error:
                    raise worker.error
                if not worker.alive:
                    del running[worker]
    finally:
        for worker in running:
            worker.stop()


def on_cluster(jobs: Mapping[str, Job], address: str) -> Finished:
    """Run the jobs on Dask, each with its game. Dask reruns what a lost worker had under way."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install cosynth with the extra [cluster]"
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}") from None
    with client, client.as_current():
        pending = iter(jobs.items())
        keys: dict[Any, str] = {}
        while True:
            # A window keeps a campaign's files from piling up in the scheduler.
            window = _QUEUED_PER_THREAD * sum(client.nthreads().values()) + _QUEUED_SPARE
            for key, job in islice(pending, max(window - len(keys), 0)):
                data = Path(job.path).read_bytes()
                task = runner.run, job, data, __version__
                keys[client.submit(*task, pure=False, retries=_RETRIES)] = key
            if not keys:
                return
            for future in distributed.wait(list(keys), return_when="FIRST_COMPLETED").done:
                key = keys.pop(future)
                try:
                    measurement = future.result()
                except distributed.KilledWorker:
                    measurement = Measurement("crash", "it took down every worker that ran it")
                except InputError:
                    raise
                except Exception as error:
                    raise InternalError(f"a run failed on the cluster: {error!r}") from None
                yield key, measurement

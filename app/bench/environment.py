"""The environment variables of a measured solver: the user's, without those that Dask adds."""

import multiprocessing
import os
import sys

import psutil

_HASH_SEED = "6640"  # Dask's, unless the user has chosen one
_INTERNAL = "DASK_INTERNAL_", "DASK_PARENT", "__DASK_"


def solver_environment() -> dict[str, str]:
    """Our variables, without what Dask set to limit threads and to tune malloc and hashing.

    It sets them in its workers and in the process that starts those. Where that process was itself
    started with a value, the value is the user's.
    """
    environment = dict(os.environ)
    if "distributed" not in sys.modules:
        return environment
    configured = sys.modules["dask"].config.get("distributed.nanny.pre-spawn-environ", {})
    added = {"PYTHONHASHSEED": _HASH_SEED} | {key: str(value) for key, value in configured.items()}
    starter = multiprocessing.parent_process()
    try:
        original = psutil.Process(starter.pid if starter else None).environ()
    except psutil.Error:
        original = {}
    for name, value in added.items():
        if environment.get(name) == value:
            del environment[name]
            environment |= {name: original[name]} if name in original else {}
    return {name: value for name, value in environment.items() if not name.startswith(_INTERNAL)}

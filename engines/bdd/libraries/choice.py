"""A manager of the library that was asked for."""

from collections.abc import Sequence

from cosynth.engines.bdd.libraries.manager import Block, Manager


def manager(library: str, blocks: Sequence[Block], small: bool = False) -> Manager:
    # Imported on demand: each library costs start-up time, and CUDD may be absent.
    if library == "cudd":
        from cosynth.engines.bdd.libraries.cudd import Cudd

        return Cudd(blocks, small)
    from cosynth.engines.bdd.libraries.oxidd import Oxidd

    return Oxidd(blocks, small)

"""Watches a fixpoint from round to round, and says when to change library or order."""

from cosynth.engines.bdd.libraries.manager import Bdd, Manager
from cosynth.engines.exchange import Exchange, Order

_TELL_FROM, _BORROW_FROM = 2000, 8000  # nodes in the set
_BETTER = 1.7


class Long(Exception):
    """The fixpoint should leave CUDD. The argument is how far it has come."""


class Coach:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._rounds = 0

    def watch(self, bdd: Manager, most: float, losing: Bdd) -> None:
        """Raises `Long` once `bdd.work` passes `most`."""
        if bdd.work > most:
            raise Long(losing)
        self._rounds += 1
        if self._exchange.whole and (size := bdd.size(losing)) >= _TELL_FROM:
            self._exchange.tell(Order(self._rounds, size, bdd.order()))
            # A worker that is ahead has had this very set, so its order is known to suit it.
            theirs = self._exchange.order(self._rounds)
            if theirs and size > max(_BORROW_FROM, _BETTER * theirs.size) and not bdd.sifts_all:
                bdd.reorder(theirs.blocks)

"""The engines' exchange, carried between the workers of a race."""

from dataclasses import dataclass, field
from typing import NamedTuple

from cosynth.aiger.logic.aig import Aig
from cosynth.aiger.parcel import Parcel, ProofParcel
from cosynth.aiger.proof import Loss, Step
from cosynth.engines.exchange import Exchange, Lemma, Order
from cosynth.processes.board import Board


class _Packed(NamedTuple):
    sets: Parcel
    ranking: ProofParcel

    def open(self, aig: Aig) -> Lemma:
        def steps() -> list[Step]:
            loss = self.ranking.open(aig)
            assert isinstance(loss, Loss)
            return list(loss.steps)

        invariant, losing = self.sets.open(aig)
        return Lemma(invariant, losing, steps)


@dataclass
class Sharing(Exchange):
    board: Board
    aig: Aig
    ranked: bool  # whether a proof of a loss may be asked for
    whole: bool = False
    connected = True
    _lemmas: list[_Packed] = field(default_factory=list)
    _orders: dict[int, Order] = field(default_factory=dict)

    def tell(self, note: Lemma | Order) -> None:
        if isinstance(note, Order):
            self.board.post(note)
        else:
            ranking = ProofParcel.of(self.aig, Loss(note.steps() if self.ranked else ()))
            self.board.post(_Packed(Parcel(self.aig, [note.invariant, note.losing]), ranking))

    def lemmas(self) -> list[Lemma]:
        self._listen()
        arrived, self._lemmas = self._lemmas, []
        return [packed.open(self.aig) for packed in arrived]

    def order(self, rounds: int) -> Order | None:
        self._listen()
        return self._orders.get(rounds)

    def _listen(self) -> None:
        for note in self.board.news() if self.whole else ():
            if isinstance(note, Order):
                self._orders[note.rounds] = min(note, self._orders.get(note.rounds, note))
            else:
                self._lemmas.append(note)

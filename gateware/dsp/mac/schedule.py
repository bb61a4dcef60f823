"""Packs statements into instructions, one a clock, keeping the multiplier as busy as it can.

An instruction may begin one product and store one result. It has one address in the state, whose
memory has a single port, and one in the factors. Nothing is checked while running: it is the
schedule that keeps a value from being read before it is written.
"""

import functools
import random
from collections import defaultdict
from enum import IntEnum

from .program import HOLD, Factor, Mode, Port, Source, Statement, Target, Word

LATENCY = 5  # from a sum's last term to the first clock in which it can be stored
_TRIES, _LONG = 16, 40  # a long routine gains too little from more tries

Instruction = dict[str, int]
_Slots = defaultdict[int, Instruction]


class Term(IntEnum):
    NONE = 0
    FIRST = 1
    MORE = 2
    TO_FACTOR = 3  # no term: the factors' address is that of a store


EMITS = (None, Port.SAMPLE, Port.LEVEL, Port.ACTIVE, Port.EVENT)


def _reads(statement: Statement) -> set[Target]:
    found: set[Target] = {operand for term in statement.terms for operand in term}
    paired = any(factor.paired for _, factor in statement.terms)
    emitted = {target for target, _ in statement.stores}
    # An event carries the activity, and a sample whether anything has clipped.
    found |= {Port.FLAG} if paired or Port.EVENT in emitted else set()
    found |= {Port.ACTIVE} if Port.EVENT in emitted else set()
    return found | ({Port.SAMPLE} if any(m == Mode.CLIP for _, m in statement.stores) else set())


def _writes(statement: Statement) -> set[Target]:
    targets = {target for target, _ in statement.stores}
    return targets | ({Port.FLAG} if Port.EVENT in targets else set())


def _address(word: Word, store: bool) -> Instruction:
    return {"offset": word.offset, "place": word.place, "store": store}


def _term(word: Word, factor: Factor, first: bool) -> Instruction:
    fields = {"term": Term.FIRST if first else Term.MORE, "source": word.source}
    address = _address(word, False) if word.source == Source.STATE else {}
    return {**fields, **address, "factor": factor.address, "paired": factor.paired}


def _store(target: Target, mode: Mode) -> Instruction:
    if isinstance(target, Factor):
        return {"mode": mode, "factor": target.address, "term": Term.TO_FACTOR}
    if isinstance(target, Word):
        return {"mode": mode, **({"to_hold": 1} if target == HOLD else _address(target, True))}
    return {
        "mode": mode,
        **({"to_flag": 1} if target == Port.FLAG else {"emit": EMITS.index(target)}),
    }


class _Packing:
    """A schedule as it grows. Sums pass through the accumulator in the order they are added."""

    def __init__(self) -> None:
        self.slots: _Slots = defaultdict(dict)
        self.next_term = 0
        self._readable: dict[Target, int] = defaultdict(int)

    def _fit(self, fields: Instruction, slot: int, extra: _Slots) -> int:
        def clashes(held: Instruction) -> bool:
            return any(held.get(name, value) != value for name, value in fields.items())

        while clashes(self.slots.get(slot, {})) or clashes(extra.get(slot, {})):
            slot += 1
        extra[slot] |= fields
        return slot

    def _ready(self, word: Word, factor: Factor) -> int:
        flag = self._readable[Port.FLAG] if factor.paired else 0
        return max(self._readable[word], self._readable[factor], flag)

    def trial(self, statement: Statement) -> tuple[int, _Slots, dict[Target, int]]:
        """The slot of its last term, the fields that it would add, and the slot of each store."""
        extra: _Slots = defaultdict(dict)
        slot, waiting = self.next_term - 1, list(statement.terms)
        while waiting:
            first = len(waiting) == len(statement.terms)
            starts = [
                self._fit(_term(*term, first), max(slot + 1, self._ready(*term)), defaultdict(dict))
                for term in waiting
            ]
            # On a tie the term that leaves the state's port free goes first: a store can share it.
            ranks = [
                (at, w.source == Source.STATE) for at, (w, _) in zip(starts, waiting, strict=True)
            ]
            best = ranks.index(min(ranks))
            slot = self._fit(_term(*waiting.pop(best), first), starts[best], extra)
        stored = {}
        for target, mode in statement.stores:
            earliest = max(slot + LATENCY, self._readable[Port.FLAG] * (target == Port.EVENT))
            stored[target] = self._fit(_store(target, mode), earliest, extra)
        return slot, extra, stored

    def add(self, statement: Statement) -> None:
        last_term, extra, stored = self.trial(statement)
        for slot, fields in extra.items():
            self.slots[slot] |= fields
        for target, slot in stored.items():
            # The register is read a clock later than the memories are addressed.
            self._readable[Port.FLAG if target == Port.EVENT else target] = slot + (target != HOLD)
        self.next_term = max(last_term + 1, max(stored.values()) + 1 - LATENCY)


@functools.lru_cache(maxsize=32)  # a top level is built again to find its hash
def schedule(statements: tuple[Statement, ...]) -> list[Instruction]:
    """The shortest of several greedy schedules. The same statements always give the same one."""
    reads, writes = [*map(_reads, statements)], [*map(_writes, statements)]
    count = len(statements)
    after = [
        {m for m in range(n) if writes[m] & (reads[n] | writes[n]) or reads[m] & writes[n]}
        for n in range(count)
    ]
    remaining = [0] * count  # the longest path from each statement to the end
    for n in reversed(range(count)):
        later = (
            remaining[m] + LATENCY * bool(writes[n] & reads[m])
            for m in range(count)
            if n in after[m]
        )
        remaining[n] = len(statements[n].terms) + max(later, default=0)
    for n in range(count):
        if Port.LEVEL in writes[n]:  # its root is then found while the rest runs
            remaining[n] += 100

    def attempt(seed: int) -> _Slots:
        rng, packing, done = random.Random(seed), _Packing(), set[int]()
        urgency = [length + 20 * rng.random() * bool(seed) for length in remaining]
        while len(done) < count:
            ready = [n for n in range(count) if n not in done and after[n] <= done]
            idle = {n: packing.trial(statements[n])[0] - len(statements[n].terms) for n in ready}
            best = min(ready, key=lambda n: 12 * idle[n] - urgency[n])
            packing.add(statements[best])
            done.add(best)
        return packing.slots

    if not statements:
        return []
    slots = min(map(attempt, range(_TRIES if count < _LONG else 1)), key=max)
    slots[max(slots)]["last"] = 1
    return [slots[slot] for slot in range(max(slots) + 1)]

"""The 32-bit expressions and conditions of a program. Sums wrap, and comparisons are signed."""

from dataclasses import dataclass
from enum import IntEnum


class Op(IntEnum):
    LOAD = 0
    ADD = 1
    SUB = 2
    AND = 3
    OR = 4
    XOR = 5
    INDEX = 6  # adds a word to the next step's address
    RETURN = 7
    IF_ZERO = 8
    IF_NONZERO = 9
    IF_NEGATIVE = 10
    IF_POSITIVE = 11  # or zero
    JUMP = 12
    CALL = 13  # leaves the place to return to in the accumulator
    ROTATE = 14  # right, by four bits
    STORE = 15


OPERAND_BITS = 12
PORTS_AT = 1 << OPERAND_BITS - 1


@dataclass(frozen=True, eq=False)
class Condition:
    value: "Expression"
    jump: Op  # is taken when the condition holds

    def __invert__(self) -> "Condition":
        return Condition(self.value, Op(self.jump ^ 1))


class Expression:
    def __add__(self, other: "Operand") -> "Expression":
        return Operation(Op.ADD, self, other)

    def __sub__(self, other: "Operand") -> "Expression":
        return Operation(Op.SUB, self, other)

    def __rsub__(self, other: int) -> "Expression":
        return Operation(Op.SUB, other, self)

    def __and__(self, other: "Operand") -> "Expression":
        return Operation(Op.AND, self, other)

    def __or__(self, other: "Operand") -> "Expression":
        return Operation(Op.OR, self, other)

    def __xor__(self, other: "Operand") -> "Expression":
        return Operation(Op.XOR, self, other)

    def rotated(self, nibbles: int) -> "Expression":
        return Operation(Op.ROTATE, self, nibbles)

    def _less(self, other: "Operand") -> "Expression":
        return self if isinstance(other, int) and not other else self - other

    def __eq__(self, other: "Operand") -> Condition:  # type: ignore[override]
        return Condition(self._less(other), Op.IF_ZERO)

    def __ne__(self, other: "Operand") -> Condition:  # type: ignore[override]
        return ~(self == other)

    def __lt__(self, other: "Operand") -> Condition:
        return Condition(self._less(other), Op.IF_NEGATIVE)

    def __ge__(self, other: "Operand") -> Condition:
        return ~(self < other)

    def __gt__(self, other: "Operand") -> Condition:
        return Condition(other - self, Op.IF_NEGATIVE)

    def __le__(self, other: "Operand") -> Condition:
        return ~(self > other)


Operand = Expression | int


@dataclass(frozen=True, eq=False)
class Operation(Expression):
    op: Op
    left: Operand
    right: Operand


@dataclass(frozen=True, eq=False)
class Word(Expression):
    """A word of the scratch RAM, or a port. ``word[n]`` is the one n places on."""

    address: int
    index: "Word | None" = None

    def __getitem__(self, place: "int | Word") -> "Word":
        if isinstance(place, int):
            return Word(self.address + place, self.index)
        if self.index is not None or place.index is not None:
            raise ValueError("a word takes one index, which has none itself")
        return Word(self.address, place)

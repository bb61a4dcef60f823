"""Products, quotients, roots and angles, as routines."""

import math

from .program import Program, routine
from .values import Operand, Word

UNIT = 1 << 24  # one, in a complex product
_ANGLE_STEPS = 17


class Arithmetic:
    def __init__(self, program: Program) -> None:
        self.p = program
        self.remainder = program.word()  # of the last `scaled`, which is not negative
        self.real, self.imaginary = program.word(), program.word()  # of the last `product`

    @routine
    def _long_division(self, bits: Word, whole: Word, part: Word, divisor: Word) -> Operand:
        """bits × (whole + part / divisor), by doubling and adding."""
        p, rest = self.p, self.remainder
        quotient = p.word()
        p.set([quotient, rest], 0)

        def carry() -> None:
            with p.when(rest >= divisor):
                p.set(rest, rest - divisor)
                p.add(quotient, 1)

        with p.each(32):
            p.add(quotient, quotient)
            p.add(rest, rest)
            carry()
            with p.when(bits < 0):
                p.add(quotient, whole)
                p.add(rest, part)
                carry()
            p.add(bits, bits)
        return quotient

    @routine
    def scaled(self, a: Word, b: Word, divisor: Word) -> Operand:
        """a × b / divisor exactly, rounded towards zero. The divisor is from 1 to 2**30."""
        p = self.p
        sign = p.let(a ^ b)
        for factor in (a, b):
            with p.when(factor < 0):
                p.set(factor, 0 - factor)
        whole = p.let(self._long_division(b, 0, 1, divisor))
        result = self._long_division(a, whole, self.remainder, divisor)
        with p.when(sign < 0):
            p.leave(0 - result)
        return result

    @routine
    def product(self, a: Word, b: Word, c: Word, d: Word) -> None:
        """(a + jb)(c + jd) / UNIT."""
        p = self.p
        p.set(self.real, self.scaled(a, c, UNIT))
        p.set(self.real, self.real - self.scaled(b, d, UNIT))
        p.set(self.imaginary, self.scaled(a, d, UNIT))
        p.add(self.imaginary, self.scaled(b, c, UNIT))

    @routine
    def root(self, square: Word) -> Operand:
        """Sixteen times the root of a value under 2**30, rounded down."""
        p = self.p
        found, bit = p.let(0), p.let(1 << 18)
        with p.loop(bit):
            trial = p.let(found + bit)
            with p.when(self.scaled(trial, trial, 256) < square):
                p.set(found, trial)
            p.set(bit, self.scaled(bit, 1, 2))
        return found

    @routine
    def angle(self, x: Word, y: Word) -> Operand:
        """Of x + jy in thousandths of a degree, by CORDIC. Beyond ±99° it stays there."""
        p = self.p
        steps = p.table(
            [round(1000 * math.degrees(math.atan(0.5**n))) for n in range(_ANGLE_STEPS)]
        )
        total, divisor = p.let(0), p.let(1)
        with p.each(_ANGLE_STEPS) as n:
            turn = p.let(1)
            with p.when(y < 0):
                p.set(turn, -1)
            across = p.let(self.scaled(y, turn, divisor))
            p.set(y, y - self.scaled(x, turn, divisor))
            p.add(x, across)
            p.add(total, self.scaled(steps[n], turn, 1))
            p.add(divisor, divisor)
        return total

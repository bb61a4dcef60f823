from amaranth import Cat, Mux, Value


def fits(value: Value, width: int) -> Value:
    """Whether a signed value can be held in ``width`` bits."""
    top = value[width - 1 :]
    return top.all() | ~top.any()


def saturate(value: Value, width: int) -> tuple[Value, Value]:
    """A signed value limited to ``width`` bits, and whether it had to be."""
    overflow = ~fits(value, width)
    rail = Cat((~value[-1]).replicate(width - 1), value[-1])
    return Mux(overflow, rail, value[:width]).as_signed(), overflow


def on_rail(value: Value) -> Value:
    """Whether a signed value is the largest or the smallest of its width."""
    return value[:-1] == (~value[-1]).replicate(len(value) - 1)

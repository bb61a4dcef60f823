import functools

from ._edf import write_edf

write = functools.partial(write_edf, width=3)

"""One module for each section of ``myogate bench``, with ``measure(quick) -> rows``.

A row is a dict, and the rows of a section have the same keys.
"""

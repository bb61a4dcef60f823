"""One module for each format that is read: ``SUFFIXES``, ``MARKS`` and ``read(path)``.

``MARKS`` are the bytes that only such a file begins with. A rate that it does not give is NaN.
"""

"""The command line. Modules here import NumPy, SciPy and Amaranth only inside functions."""

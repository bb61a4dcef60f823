"""Slow control that needs arithmetic: steps written in Python, and the one unit that runs them."""

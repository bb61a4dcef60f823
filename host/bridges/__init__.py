"""Offers a shared device to other programs, in their own protocols."""

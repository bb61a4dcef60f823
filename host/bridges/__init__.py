"""Offers a device to other programs in their own protocols. Each bridge listens to a ``Hub``."""

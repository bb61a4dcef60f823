"""Logs that a device made by itself, read through the device or from an image."""

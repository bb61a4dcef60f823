"""Reusable cores. They know no board and no profile.

``wire``, ``description`` and ``errors`` are the contract with the host and import no Amaranth.
"""

"""One multiply-accumulate unit that runs a straight list of sums for each sample of each channel.

``program`` is how the sums are written, ``schedule`` packs them into a ROM, and ``machine`` is the
hardware. There are no branches, so every sample takes the same number of clocks.
"""

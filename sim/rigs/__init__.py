"""One module for each kind of block, named as in ``soc.blocks``.

``attach(block, harness)`` wires chip models to the block's pins, and ``golden(block, chain)``
computes what the block must give. A block with no pins needs only the second.
"""

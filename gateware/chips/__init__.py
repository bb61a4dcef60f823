"""One sequencer for each chip, all on the same SPI controller and step ROM."""

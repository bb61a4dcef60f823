"""Pin-level chip models. Each follows the chip's own documents, not our sequencer."""

"""What lies on the far side of the electrodes: muscle, tissue, mains and the amplifiers."""

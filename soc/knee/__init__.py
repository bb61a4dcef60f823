"""The stand-alone knee instrument: its hardware, and the program that controls it."""

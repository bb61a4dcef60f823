"""One module for each suffix that is written: ``write(recording, path, files, notes)``."""

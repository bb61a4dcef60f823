"""Plans impedance measurements and turns the lock-in's sums into ohms."""

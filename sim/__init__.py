"""Golden models, pin-level chip models, the simulated subject and the virtual board."""

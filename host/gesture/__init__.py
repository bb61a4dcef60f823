"""Training, testing and loading the models of the gesture classifier."""

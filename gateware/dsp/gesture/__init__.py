"""Features, a small network and a vote, with a model that is loaded at run time."""

from .classifier import Classifier as Classifier

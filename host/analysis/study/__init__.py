"""Statistics for a table of patients and visits."""

from .summary import Study, study

__all__ = ["Study", "study"]

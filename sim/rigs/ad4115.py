from .ad4114 import attach, golden

__all__ = ["attach", "golden"]

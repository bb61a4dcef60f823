from .ads1299 import attach, golden

__all__ = ["attach", "golden"]

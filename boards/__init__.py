"""The iCEBreaker and the ULX3S: pins, clocks, toolchain and timing report."""

from .bitstream import BOARDS, BuildReport, build

__all__ = ["BOARDS", "BuildReport", "build"]

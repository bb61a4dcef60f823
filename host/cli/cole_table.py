from collections.abc import Mapping
from typing import TYPE_CHECKING

from . import output

if TYPE_CHECKING:
    from ..impedance.cole import Cole


def print_fits(fits: Mapping[str, "Cole"]) -> None:
    rows = (
        (
            name,
            f"{fit.r0_ohm:.2f} ± {fit.r0_sd:.2g}",
            f"{fit.rinf_ohm:.2f} ± {fit.rinf_sd:.2g}",
            f"{fit.fc_hz / 1000:.2f} ± {fit.fc_sd / 1000:.2g}",
            f"{fit.alpha:.4f} ± {fit.alpha_sd:.2g}",
            f"{fit.delay_ns:.2f} ± {fit.delay_sd:.2g}" if fit.delay_sd else "",
            f"{fit.residual_ohm:.3f}",
        )
        for name, fit in fits.items()
    )
    columns = ("", "R0 (Ω)", "R∞ (Ω)", "fc (kHz)", "α", "delay (ns)", "residual (Ω)")
    output.print_table(columns, rows, "Cole fit")

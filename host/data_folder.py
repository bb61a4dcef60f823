import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """Where calibrations and keys are kept."""
    return Path(os.environ.get("MYOGATE_DATA") or platformdirs.user_data_path("myogate"))

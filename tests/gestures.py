"""Synthetic gestures: each is noise with its own strength on each channel."""

import numpy as np

NAMES = ["rest", "close", "open", *(f"grip {n}" for n in range(13))]


def synthetic(channels=4, classes=3, reps=3, rate=1000, hold_s=1.0, seed=0):
    """The arrays of a labelled recording."""
    sizes = 8 * 2 ** np.random.default_rng(99).uniform(0, 5, (classes, channels))
    sizes[0] = 8
    scans = round((hold_s + 0.25) * rate)
    cues = np.repeat(np.arange(reps * classes), scans)
    emg = np.random.default_rng(seed).normal(500, sizes[cues % classes])
    return {
        "emg": np.rint(emg).astype(np.int16),
        "fs": rate,
        "label": cues % classes,
        "rep": cues // classes,
        "steady": np.arange(len(cues)) % scans >= 0.25 * rate,
        "classes": NAMES[:classes],
    }


def save(path, arrays, **changes):
    """A change to None leaves that array out."""
    np.savez(path, **{key: value for key, value in (arrays | changes).items() if value is not None})
    return path

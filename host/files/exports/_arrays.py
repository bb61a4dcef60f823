"""A recording as named arrays, for MAT and NPZ. A second rate's names end in _2."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import VERSION
from ..recording import Recording


def named_arrays(recording: Recording, text: type) -> Iterator[tuple[str, Any]]:
    yield "myogate_version", VERSION
    for number, group in enumerate(recording.groups(), 1):
        end = f"_{number}" * (number > 1)
        data = np.empty((len(group[0]), len(group)), order="F")
        for column, signal in enumerate(group):
            data[:, column] = signal.values
        yield f"data{end}", data
        yield f"fs{end}", group[0].rate_hz
        yield f"start_s{end}", group[0].start_s
        yield f"delay_s{end}", np.array([signal.delay_s for signal in group])
        yield f"labels{end}", np.array([signal.label for signal in group], text)
        yield f"units{end}", np.array([signal.unit for signal in group], text)
    if recording.events:
        onsets, durations, texts = zip(*recording.events, strict=True)
        yield "event_onset_s", np.array(onsets, float)
        yield "event_duration_s", np.array(durations, float)
        yield "event_text", np.array(texts, text)

"""Draws a trial of the network: its slots, its goodput and its latency."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .traffic import Trial

_WINDOW_INTERVALS = 5


def plot(trial: Trial, path: Path, kind: str) -> None:
    figure = Figure(figsize=(9, 7.5), layout="constrained")
    slots, goodput, latency = figure.subplots(3, sharex=True)
    times = np.array([time for time, _ in trial.beacons])
    grants = np.diff([list(beacon.ends) for _, beacon in trial.beacons], prepend=0).T
    flows = [flow.times() for flow in trial.up]
    names = [f"node {n + 1}" for n in range(len(flows))]

    invitations = grants[len(flows) :].sum(axis=0)
    colours = [*(f"C{n}" for n in range(len(flows))), "0.85"]
    layers, labels = [*grants[: len(flows)], invitations], [*names, "absent nodes"]
    slots.stackplot(times, layers, labels=labels, colors=colours, step="post")
    width = _WINDOW_INTERVALS * trial.hub.plan.interval_s
    edges = np.arange(times[0], times[-1] + width, width)
    rates = [np.histogram(arrived, edges)[0] * 8e-3 / width for _, arrived in flows]
    goodput.stackplot(edges[:-1], rates, colors=colours, step="post")
    for (sent, arrived), down, colour in zip(flows, trial.down, colours, strict=False):
        offered, first = np.unique(sent, return_index=True)
        latency.plot(offered, (arrived - sent)[first] * 1000, ".", color=colour, markersize=2)
        sent, arrived = down.times()
        latency.plot(sent, (arrived - sent) * 1000, "x", color=colour, markersize=5)

    slots.set(ylabel="slots an interval", title="Gateware nodes and hub on a simulated channel")
    slots.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    goodput.set(ylabel="goodput (kbit/s)")
    latency.set(
        ylabel="latency (ms): · up, × down", xlabel="time since power-on (s)", ylim=(0, None)
    )
    figure.savefig(path, format=kind, dpi=110)

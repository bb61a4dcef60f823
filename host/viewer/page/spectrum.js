// The power spectrum of the last two seconds, for each channel on the screen.

import { unitText } from "./dom.js";
import { SERIES, axis, colours, font, plot, write } from "./plots.js";
import { isElectrical, state } from "./state.js";

const MOST = 16;

function build(parent) {
  const number = state.about.tracks.findIndex((track, n) => isElectrical(track) && state.chosen[n].length);
  if (number < 0) return () => {};
  const [track, channels] = [state.about.tracks[number], state.chosen[number].slice(0, MOST)];
  const dash = (n) => (n < SERIES.length ? [] : [6, 4]);
  let shown = null;

  function legend({ ctx: context, bbox }) {
    const ratio = devicePixelRatio;
    context.save();
    Object.assign(context, { font: font(), textBaseline: "middle", lineWidth: 3 * ratio });
    channels.forEach((channel, n) => {
      const [x, y] = [bbox.left + bbox.width + 12 * ratio, bbox.top + (8 + 20 * n) * ratio];
      context.strokeStyle = SERIES[n % SERIES.length];
      context.setLineDash(dash(n));
      context.stroke(new Path2D(`M${x} ${y}h${18 * ratio}`));
      const median = shown?.mdf_hz[n] == null ? "" : `, median ${Math.round(shown.mdf_hz[n])} Hz`;
      write(context, track.labels[channel].slice(-12) + median, x + 24 * ratio, y, colours.text, "left", 160 * ratio);
    });
    context.restore();
  }

  const chart = plot(parent, "Power spectra", {
    scales: { x: { time: false } },
    series: [{}, ...channels.map((_, n) => ({ stroke: SERIES[n % SERIES.length], dash: dash(n), width: 1.5, points: { show: false } }))],
    axes: [axis({ label: "Frequency (Hz)", size: 28 }), axis({ label: `Power (dB re 1 ${unitText(track.units[channels[0]]) || "unit"}²/Hz)` })],
    padding: [12, 200, 4, 4],
    hooks: { draw: [legend] },
  }, [[], ...channels.map(() => [])]);

  return () => {
    const spectra = state.insight?.tracks[number]?.spectra;
    if (spectra === shown || spectra?.density.length !== channels.length) return;
    shown = spectra;
    const decibels = (row) => row.slice(1).map((power) => (power > 0 ? 10 * Math.log10(power) : null));
    chart.setData([spectra.hz.slice(1), ...spectra.density.map(decibels)]);
  };
}

export const spectrumView = { name: "Spectrum", wants: ["spectra"], available: (about) => about.tracks.some(isElectrical), build };

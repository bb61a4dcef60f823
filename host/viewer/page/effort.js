// Each muscle as a per cent of its maximum voluntary contraction, and the capture of that.

import { amount, button, make, setText } from "./dom.js";
import { colours, drawing, write } from "./plots.js";
import { change, muscleTrack, state } from "./state.js";

const READY_S = 3; // of the wall's clock, for the person
const SQUEEZE_S = 3; // of the device's
const WIDEST = 1.2;
const maxima = new Map(); // by label, so that they outlast a change of settings
let capture = null;

/** Moves the capture on, and says what to do. Each further try keeps the best so far. */
function guide(frame, labels, channels) {
  if (!capture) return maxima.size ? "Capture again to try for more: the best is kept." : "Tick the muscles, then capture their maximum.";
  const wait = (capture.from - performance.now()) / 1000;
  if (wait > 0) return `Get ready: ${Math.ceil(wait)}`;
  capture.until ??= frame.last_s + SQUEEZE_S;
  const left = capture.until - frame.last_s;
  if (left > 0 && left <= SQUEEZE_S + 0.001) {
    for (const n of channels) maxima.set(labels[n], Math.max(maxima.get(labels[n]) ?? 0, frame.levels?.[n] ?? 0));
    return `Squeeze as hard as you can! ${left.toFixed(1)} s`;
  }
  capture = null;
  return "Relax.";
}

function build(parent) {
  const track = muscleTrack();
  const channels = state.chosen[state.about.tracks.indexOf(track)];
  const prompt = make("output", { id: "prompt", ariaLive: "polite" });
  const start = button("Capture MVC", () => ((capture = { from: performance.now() + READY_S * 1000 }), change({ end: null })), { className: "primary", disabled: state.about.mode !== "live" });
  parent.append(make("div", { className: "tools" }, start, button("Forget", () => (maxima.clear(), change({}))), prompt));

  const repaint = drawing(parent, "Per cent of MVC", (context, width, height) => {
    const row = Math.min((height - 30) / channels.length, 56);
    const x = (share) => 120 + (Math.min(share, WIDEST) / WIDEST) * (width - 290);
    channels.forEach((channel, n) => {
      const [level, most, y] = [state.frame?.levels?.[channel], maxima.get(track.labels[channel]), 4 + n * row];
      context.fillStyle = colours.panel;
      context.fillRect(x(0), y, x(WIDEST) - x(0), row * 0.8);
      context.fillStyle = level > most ? colours.accent : colours.trace;
      if (most) context.fillRect(x(0), y, x(level / most) - x(0), row * 0.8);
      write(context, track.labels[channel].slice(-16), 112, y + row * 0.4, colours.text, "right", 108);
      const unit = track.units[channel];
      const text = most ? `${Math.round((100 * level) / most)} % of ${amount(most, unit)}` : `${amount(level, unit)}, no MVC yet`;
      write(context, text, x(WIDEST) + 10, y + row * 0.4, colours.text);
    });
    for (const share of [0, 0.25, 0.5, 0.75, 1]) {
      write(context, `${share * 100} %`, x(share), channels.length * row + 12, colours.faint, "center");
      context.fillRect(x(share), 0, 1, channels.length * row);
    }
  });
  return (frame) => {
    setText(prompt, guide(frame, track.labels, channels));
    prompt.classList.toggle("urgent", Boolean(capture));
    repaint();
  };
}

export const effortView = { name: "Effort", wants: ["levels"], available: () => Boolean(muscleTrack()), build };

// The header: the link's health, the recording, and whatever has gone wrong.

import { $, button, make, notify, reported, setText } from "./dom.js";
import { ask } from "./link.js";
import { openFile } from "./picker.js";
import { state } from "./state.js";

let shownBadges = "";
let announced;

function pace(speed) {
  if (!speed) return "";
  return speed < 0.9 ? `, ${(1 / speed).toFixed(speed < 0.2 ? 0 : 1)}× slower than life` : `, ${speed.toFixed(1)}× life's speed`;
}

function badges(status) {
  const recording = status.recording ? [[`● ${status.recording}, ${status.time_s.toFixed(1)} s`, "bad"]] : [];
  if (state.about.mode !== "live") return recording;
  return [
    status.virtual && [`Virtual board${pace(status.speed)}`, "warn"],
    state.about.subject && [state.about.subject, ""],
    [`${status.lost ? "✕" : "✓"} ${status.lost} lost, ${status.recovered} recovered`, status.lost ? "bad" : "good"],
    status.battery && [`Battery ${status.battery}`, ""],
    ...status.flags.map((flag) => [`✕ ${flag.replaceAll("_", " ")}`, "bad"]),
    ...recording,
  ].filter(Boolean);
}

export function showTrouble(text) {
  setText($("trouble"), text);
  $("trouble").hidden = !text;
}

function announce(recorded) {
  const key = JSON.stringify(recorded ?? null);
  if (recorded && announced !== undefined && key !== announced) {
    const faults = recorded.faults.map((fault) => ` ${fault}.`).join("");
    const saved = `Saved ${recorded.name}: ${recorded.seconds.toFixed(1)} s, ${recorded.lost} samples lost.`;
    if (recorded.name) notify(saved + faults, button("Open it", reported(() => openFile(recorded.name))));
    else notify(`Nothing was recorded.${faults}`);
  }
  announced = key;
}

export function showStatus(status) {
  const { mode, tracks } = state.about;
  const own = badges(status);
  if (JSON.stringify(own) !== shownBadges) {
    shownBadges = JSON.stringify(own);
    $("badges").replaceChildren(...own.map(([text, look]) => make("span", { className: `badge ${look}` }, text)));
  }
  const matters = mode === "live" || status.recording;
  showTrouble(matters ? status.trouble || status.faults.map((fault) => `${fault}.`).join(" ") : "");
  $("recorder").hidden = !matters || !tracks.length;
  $("back").hidden = !status.device;
  setText($("record"), status.recording ? "Stop" : "Record");
  $("record").classList.toggle("on", Boolean(status.recording));
  for (const input of $("settings").querySelectorAll("[name]")) input.disabled = Boolean(status.recording);
  announce(status.recorded);
}

export const toggleRecording = reported(async () => {
  if (state.frame.status.recording) return ask("stop");
  const now = new Date(Date.now() - new Date().getTimezoneOffset() * 60000).toISOString();
  const name = $("record-name").value.trim() || now.slice(0, 19).replace("T", "_").replaceAll(":", "");
  $("notice").hidden = true;
  await ask("record", { name, seconds: $("record-seconds").value ? +$("record-seconds").value : null });
});

export const mark = reported((text) => ask("mark", { text: text || $("marker-text").value.trim() || "marker" }));

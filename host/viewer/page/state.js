// What this tab shows. The device, its settings and the recording belong to the server.

export const state = {
  about: { mode: "none", title: "", tracks: [] },
  revision: 0,
  chosen: [], // for each track, the channels on the screen
  end: null, // null follows the device
  span: 5,
  range: null, // of a muscle's lane; null scales to fit
  fitted: 1,
  frame: null,
  insight: null,
  stale: true,
};

export function change(values) {
  Object.assign(state, values, { stale: true });
}

export const isElectrical = (track) => track.kind === "emg" || track.kind === "ecg";
export const muscleTrack = () => state.about.tracks.find((track) => track.kind === "emg");

// Elements are only ever built with make(), so that a label can never become markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export const button = (text, onclick, more = {}) => make("button", { onclick, ...more }, text);

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const UNITS = { uV: "µV", Ohm: "Ω", deg: "°", uS: "µS" };
const LARGER = { uV: "mV", mV: "V" };
const SMALLER = { V: "mV", mV: "uV" };

export const unitText = (unit) => UNITS[unit] ?? unit;

export function amount(value, unit = "", digits = 3) {
  if (!Number.isFinite(value)) return "–";
  if (Math.abs(value) >= 1000 && LARGER[unit]) return amount(value / 1000, LARGER[unit], digits);
  if (value && Math.abs(value) < 1 && SMALLER[unit]) return amount(value * 1000, SMALLER[unit], digits);
  return `${+value.toPrecision(digits)} ${unitText(unit)}`.trim();
}

/** The next of 1, 2, 5, 10 and so on, at or above a value. */
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return [1, 2, 5, 10].find((step) => step * decade >= value * 0.999) * decade;
}

export const stepped = (value, up) => roundUp(value * (up ? 1.5 : 0.35));

export function notify(text, ...actions) {
  const close = button("✕", () => ($("notice").hidden = true), { ariaLabel: "Dismiss" });
  $("notice").replaceChildren(make("span", {}, text), ...actions, close);
  $("notice").hidden = false;
}

/** Wraps an action so that its failure is shown, not thrown. */
export const reported = (action) => async (...values) => {
  try {
    await action(...values);
  } catch (error) {
    notify(error.message);
  }
};

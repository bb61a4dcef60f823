// Pixels written by hand: tens of thousands of fillRect() calls a frame would be far slower.

import { make } from "./dom.js";

const probe = make("canvas", { width: 1, height: 1 }).getContext("2d", { willReadFrequently: true });
const packed = new Map();

function pixel(colour) {
  if (!packed.has(colour)) {
    probe.clearRect(0, 0, 1, 1);
    probe.fillStyle = colour;
    probe.fillRect(0, 0, 1, 1);
    packed.set(colour, new Uint32Array(probe.getImageData(0, 0, 1, 1).data.buffer)[0]);
  }
  return packed.get(colour);
}

export class Raster {
  begin(width, height) {
    [width, height] = [width, height].map((size) => Math.max(Math.round(size), 1));
    if (this.image?.width !== width || this.image.height !== height) {
      this.image = new ImageData(width, height);
      this.pixels = new Uint32Array(this.image.data.buffer);
    }
    this.pixels.fill(0);
  }

  fill(left, right, top, bottom, colour) {
    const [{ width, height }, value] = [this.image, pixel(colour)];
    [left, right] = [left, right].map((x) => Math.min(Math.max(Math.round(x), 0), width));
    for (let y = Math.max(Math.round(top), 0); y < Math.min(bottom, height); y++) {
      this.pixels.fill(value, y * width + left, y * width + right);
    }
  }

  /**
   * A bar from the lowest to the highest sample of each column, so that no spike can vanish.
   * Column n is at x0 + n * dx, and a value v at y0 - v * dy, kept within `reach` of `middle`.
   */
  bars(low, high, { x0, dx, y0, dy, middle, reach }, colour, thickness, least = -Infinity) {
    const [{ width, height }, pixels, value] = [this.image, this.pixels, pixel(colour)];
    const [highest, lowest] = [Math.max(middle - reach, 0), Math.min(middle + reach, height - thickness)];
    for (let n = 0; n < low.length; n++) {
      if (!(high[n] >= least)) continue;
      // Each bar reaches its neighbour, so that a steep line is unbroken.
      const above = n && low[n - 1] > high[n] ? low[n - 1] : high[n];
      const below = n && high[n - 1] < low[n] ? high[n - 1] : low[n];
      const top = Math.min(Math.max(y0 - above * dy, highest), lowest) | 0;
      const bottom = (Math.min(Math.max(y0 - below * dy, highest), lowest) | 0) + thickness;
      const left = Math.floor(x0 + n * dx);
      const right = Math.min(Math.max(Math.floor(x0 + (n + 1) * dx), left + 1), width);
      for (let x = Math.max(left, 0); x < right; x++) {
        for (let at = top * width + x; at < bottom * width; at += width) pixels[at] = value;
      }
    }
  }
}

// An object's image.

import { data, inflated, titleOf, unpack } from "./data.js";
import { element } from "./dom.js";

/** @typedef {{ images: Levels | Files, bytes: Uint8Array<ArrayBuffer>, slot: number }} Held */

const PACKED_SHADES = 16; // with no more shades than this, two levels share a byte

/** @type {Map<number, Held>} */
const held = new Map();
/** @type {Map<number, string>} */
const addresses = new Map();

/** @param {Levels | Files} images @param {Response} packed @param {number[]} [objects] of its rows */
async function hold(images, packed, objects) {
  const bytes = new Uint8Array(await packed.arrayBuffer());
  for (const [slot, row] of images.rows.entries()) {
    held.set(objects?.[row] ?? row, { images, bytes, slot });
  }
}

if (data.images) await hold(data.images, unpack("packed-pixels"));

export const hasPictures = held.size > 0;

/** @param {number} i */
export const hasPicture = (i) => held.has(i);

/** @param {Levels | Files} images @param {string} pixels @param {number[]} objects */
export const addPictures = (images, pixels, objects) => hold(images, inflated(pixels), objects);

/** From 0 to 255. @param {Uint8Array} bytes @param {number} at @param {number} shades */
function level(bytes, at, shades) {
  const shift = at % 2 ? 0 : 4;
  const stored = shades > PACKED_SHADES ? bytes[at] : (bytes[at >> 1] >> shift) & 15;
  return (255 * stored) / (shades - 1);
}

/** Grey levels are drawn dark on white. @param {Held} held @param {Levels} levels */
function fromLevels({ bytes, slot }, { shape, shades }) {
  const [height, width, channels = 1] = shape;
  const image = new ImageData(width, height);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const at = (slot * width * height + pixel) * channels;
    for (let channel = 0; channel < 3; channel++) {
      const value =
        channels > 1 ? level(bytes, at + channel, shades) : 255 - level(bytes, at, shades);
      image.data[4 * pixel + channel] = value;
    }
    image.data[4 * pixel + 3] = 255;
  }
  const canvas = element("canvas", { width, height, className: "picture" });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/** @param {number} i @param {Held} held @param {Files} files */
function addressOf(i, { bytes, slot }, { ends }) {
  if (!addresses.has(i)) {
    const file = new Blob([bytes.subarray(ends[slot - 1] ?? 0, ends[slot])], {
      type: "image/webp",
    });
    addresses.set(i, URL.createObjectURL(file));
  }
  return addresses.get(i);
}

/** Null if the page does not hold it. @param {number} i */
export function picture(i) {
  const found = held.get(i);
  if (!found) return null;
  if ("shades" in found.images) return fromLevels(found, found.images);
  const src = addressOf(i, found, found.images);
  return element("img", { src, alt: `The image of ${titleOf(i)}`, className: "picture" });
}

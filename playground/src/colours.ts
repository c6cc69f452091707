// Dark counterparts of the colours of a picture, which is drawn for white paper.

/** Red, green and blue in linear light, from 0 to 1. */
type Light = number[];

/** WCAG's contrast is the ratio of two luminances, each with this added. */
const FLARE = 0.05;
/** The luminance that white paper turns into. */
const DARK_PAPER = 0.0144;
/** How much of the possible saturation a colour may take. */
const MOST_VIVID = 0.6;

function lightOf(hex: string): Light {
  const levels = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);
  return levels.map((it) => (it <= 0.04045 ? it / 12.92 : ((it + 0.055) / 1.055) ** 2.4));
}

function written(light: Light): string {
  const levels = light.map((it) =>
    it <= 0.0031308 ? it * 12.92 : 1.055 * it ** (1 / 2.4) - 0.055,
  );
  return `rgb(${levels.map((level) => Math.round(level * 255)).join(" ")})`;
}

/** Keeps the hue and inverts the luminance, so that any two colours keep their contrast. */
function darkCounterpart(hex: string): string {
  const light = lightOf(hex);
  const [red = 0, green = 0, blue = 0] = light;
  const luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  const grey = Math.min(((1 + FLARE) * (DARK_PAPER + FLARE)) / (luminance + FLARE) - FLARE, 1);
  const tint = light.map((part) => part - luminance);
  const rooms = tint.map((part) => (part ? (part > 0 ? 1 - grey : grey) / Math.abs(part) : 1));
  const strength = Math.min(1, MOST_VIVID * Math.min(...rooms));
  return written(tint.map((part) => grey + strength * part));
}

/** Makes every `#rrggbb` in some CSS follow the theme. */
export function themed(css: string): string {
  return css.replace(/#[\da-f]{6}\b/gi, (hex) => `light-dark(${hex}, ${darkCounterpart(hex)})`);
}

// Gathers marks by their ink, so that ECharts gets a few dozen elements for thousands of bars.

import { FONT, INK, INKS } from "./inks.js";

const DEPTHS = new Map(Object.keys(INKS).map((name, at) => [name, at]));
const USUAL_SIZE = 12;
const TEXT_DEPTH = 100;
const MOST_WIDTHS_KEPT = 50_000;

echarts.graphic.registerShape(
  "marks",
  echarts.graphic.extendShape({
    shape: { boxes: [], lines: [], radius: 0 },
    buildPath(path, { boxes, lines, radius }) {
      for (const [x, y, width, height] of boxes) {
        if (radius && width > 3 * radius) roundBox(path, x, y, x + width, y + height, radius);
        else path.rect(x, y, width, height);
      }
      for (const [first, ...rest] of lines) {
        path.moveTo(...first);
        for (const point of rest) path.lineTo(...point);
      }
    },
  }),
);

function roundBox(path, left, top, right, bottom, most) {
  const radius = Math.min(most, (bottom - top) / 2);
  path.moveTo(left + radius, top);
  path.lineTo(right - radius, top);
  path.quadraticCurveTo(right, top, right, top + radius);
  path.lineTo(right, bottom - radius);
  path.quadraticCurveTo(right, bottom, right - radius, bottom);
  path.lineTo(left + radius, bottom);
  path.quadraticCurveTo(left, bottom, left, bottom - radius);
  path.lineTo(left, top + radius);
  path.quadraticCurveTo(left, top, left + radius, top);
}

const fontOf = ({ size = USUAL_SIZE, bold = false }) => `${bold ? 600 : 400} ${size}px ${FONT}`;
const ruler = document.createElement("canvas").getContext("2d");
const [plainWidths, boldWidths] = [new Map(), new Map()];

export function widthOf(text, look = {}) {
  const widths = look.bold ? boldWidths : plainWidths;
  if (!widths.has(text)) {
    if (widths.size > MOST_WIDTHS_KEPT) widths.clear();
    ruler.font = fontOf({ bold: look.bold });
    widths.set(text, ruler.measureText(text).width);
  }
  return (widths.get(text) * (look.size ?? USUAL_SIZE)) / USUAL_SIZE;
}

// Ids tend to differ at their ends, so it is the middle that gives way, and then the start.
export function fitted(text, room, look) {
  const width = widthOf(text, look);
  if (width <= room) return text;
  const letters = [...text];
  const kept = Math.floor((letters.length * room) / width) - 2;
  if (kept < 3) return "";
  const head = kept < 7 ? 0 : Math.ceil(kept / 2);
  return `${letters.slice(0, head).join("")}…${letters.slice(head - kept).join("")}`;
}

export class Sheet {
  #shapes = new Map();
  #texts = [];

  // Nothing shows outside `area`.
  constructor(area) {
    this.area = area;
  }

  box(ink, { x, y, width, height }) {
    this.#shape(ink).boxes.push([x, y, width, height]);
  }

  // Through these points; an ink that fills makes a polygon of them.
  line(ink, points) {
    this.#shape(ink).lines.push(points);
  }

  text(text, x, y, look = {}) {
    if (!text) return;
    const { colour: fill = INK, align = "left", onFlag, plate } = look;
    const style = { text, x, y, fill, align, verticalAlign: "middle", font: fontOf(look) };
    if (plate) Object.assign(style, { backgroundColor: plate, padding: [2, 5], borderRadius: 3 });
    this.#texts.push({ type: "text", z2: TEXT_DEPTH + (onFlag ? 2 : 0), silent: true, style });
  }

  // Takes away the left-aligned texts that a flag would half cover.
  clear({ x, y, width }) {
    const isCovered = ({ style }) =>
      style.y > y && style.x < x + width && style.x + widthOf(style.text) > x;
    this.#texts = this.#texts.filter((text) => text.z2 > TEXT_DEPTH || !isCovered(text));
  }

  element() {
    const marks = [...this.#shapes].map(([name, shape]) => {
      const { radius = 0, coversText, ...style } = INKS[name];
      return {
        type: "marks",
        z2: coversText ? TEXT_DEPTH + 1 : DEPTHS.get(name),
        silent: true,
        shape: { ...shape, radius },
        style: { fill: "none", ...style },
      };
    });
    const clipPath = { type: "rect", shape: this.area };
    return { type: "group", clipPath, $mergeChildren: false, children: [...marks, ...this.#texts] };
  }

  #shape(ink) {
    if (!this.#shapes.has(ink)) this.#shapes.set(ink, { boxes: [], lines: [] });
    return this.#shapes.get(ink);
  }
}

// What each kind of mark looks like. No meaning rests on colour alone: each has its own shape.

export const FONT = '"Segoe UI", Inter, Roboto, "Helvetica Neue", "Liberation Sans", sans-serif';
export const INK = "#1b2635";
export const FAINT = "#5a6779";
const BLUE = "#1c5fc4";
export const ALARM = "#b93a0e";

export const FAMILY_COLOURS = [
  "#a9cdee",
  "#f5d58f",
  "#a8dcc4",
  "#d3c2ec",
  "#f3bfcd",
  "#cfdf9c",
  "#9fd9e3",
  "#dfc8b0",
  "#b9c3f3",
  "#f6c3a1",
];

const STRIPES = "M-2 2L2 -2M0 8L8 0M6 10L10 6";
const DOTS = "M1 2h1.5M5 6h1.5";

function pattern(path, ground, line) {
  const image = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  const pen = image.getContext("2d");
  pen.fillStyle = ground;
  pen.fillRect(0, 0, 8, 8);
  pen.strokeStyle = line;
  pen.lineWidth = 1.3;
  pen.stroke(new Path2D(path));
  return { image, repeat: "repeat" };
}

const FADED = "#e9edf2";
const familyInks = FAMILY_COLOURS.map((fill, at) => [`family${at}`, { fill, radius: 3 }]);

// From the bottom up.
export const INKS = {
  band: { fill: "#f7f9fb" },
  off: { fill: "#dfe4eb", opacity: 0.7 },
  fold: { fill: "#b9c2ce" },
  frozen: { fill: BLUE, opacity: 0.09 },
  rule: { fill: "#e8ecf1" },
  majorRule: { fill: "#c3ccd7" },
  run: { stroke: "#b3bdca", lineDash: [3, 3], radius: 4 },
  ghost: { stroke: BLUE, lineDash: [3, 3], radius: 3, opacity: 0.6 },
  level: { fill: "#ccd8e8" },
  full: { fill: "#8ea6c7" },
  excess: { fill: ALARM },
  limit: { stroke: "#8793a3", lineDash: [4, 3] },
  load: { fill: "#fff", stroke: "#66758a", radius: 4 },
  fadedLoad: { fill: "#fff", stroke: "#d5dbe3", radius: 4 },
  track: { fill: "#dde3ea", radius: 2 },
  gauge: { fill: "#44597a", radius: 2 },
  short: { fill: "#ffc08f" },
  faded: { fill: FADED, radius: 3 },
  setup: { fill: "#6f7d90" },
  dense: { fill: "#9db4d0" },
  done: { fill: "#d9dee5", radius: 3 },
  ...Object.fromEntries(familyInks),
  filler: { fill: pattern(DOTS, "#ffffff80", "#44597a") },
  pause: { fill: "#eef1f5", opacity: 0.8 },
  down: { fill: pattern(STRIPES, "#fdf0e9d0", "#df9a7b") },
  late: { fill: ALARM },
  blamed: { stroke: INK, lineWidth: 2, lineDash: [5, 2], radius: 3 },
  link: { stroke: INK, lineWidth: 1.3 },
  running: { fill: INK },
  moved: { fill: BLUE, stroke: "#fff" },
  pinned: { fill: INK, stroke: "#fff" },
  due: { stroke: ALARM, lineWidth: 1.5, lineDash: [5, 3] },
  frozenEdge: { fill: BLUE, opacity: 0.4 },
  now: { fill: BLUE },
  cursor: { stroke: BLUE, lineWidth: 3, radius: 4 },
  dragged: { fill: "#1c5fc433", stroke: BLUE, lineWidth: 2, radius: 3 },
  nowFlag: { fill: BLUE, radius: 4, coversText: true },
  dueFlag: { fill: ALARM, radius: 4, coversText: true },
};

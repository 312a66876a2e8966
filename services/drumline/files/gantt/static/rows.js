// Gives each lane and level a row. Rows grow to fill the height that there is, or else scroll.

import { widthOf } from "./sheet.js";

export const AXIS_HEIGHT = 44;
export const FED_HEIGHT = 18;

const LEAST_UNIT = 24;
const USUAL_UNIT = 34;
const LARGEST_UNIT = 170;
const WIDEST_NAME = 170;
const GROUPS = { buffer: "Buffers", tool: "Tools in use" };

function unitsOf(lane) {
  if (lane.kind === "continuous") return 0.8 + 0.8 * lane.tiers;
  return lane.tiers * (lane.kind === "discrete" ? 1 : 1.7);
}

function limitOf(level, peak) {
  if (level.limit === null) return `peak ${peak}`;
  return level.kind === "tool" ? `of ${level.limit}` : `max ${level.limit}`;
}

function levelRow(level) {
  const peak = level.steps.reduce((most, [, value]) => Math.max(most, value), 0);
  const units = level.kind === "buffer" ? 1.2 : 0.65;
  const note = limitOf(level, peak);
  return { level, peak, note, units, group: GROUPS[level.kind], name: level.name };
}

// With no `height`, rows take their usual one.
export function rowsOf(model, height) {
  const lanes = model.lanes.map((lane) => {
    const name = lane.machine ?? "line";
    const isDown =
      model.now !== null &&
      lane.down.some(([a, b]) => a <= model.now && model.now < (b ?? Infinity));
    return {
      lane,
      name,
      isDown,
      units: unitsOf(lane),
      group: lane.stage,
      note: isDown ? "down" : "",
    };
  });
  const rows = [...lanes, ...model.levels.map(levelRow)];
  const units = rows.reduce((sum, row) => sum + row.units, 0);
  const unit = Math.max(LEAST_UNIT, Math.min(LARGEST_UNIT, height ? height / units : USUAL_UNIT));
  let above = 0;
  let band = 0;
  rows.forEach((row, at) => {
    row.opensGroup = row.group !== rows[at - 1]?.group;
    band += row.opensGroup ? 1 : 0;
    row.isBanded = band % 2 === 0;
    row.top = Math.floor(above * unit);
    above += row.units;
    row.height = Math.floor(above * unit) - row.top;
  });
  const widest = (widthIn) => Math.ceil(Math.min(WIDEST_NAME, Math.max(...rows.map(widthIn))));
  const groupWidth = 24 + widest((row) => widthOf(row.group, { bold: true }));
  // There is always room to say "down", so that a breakdown does not shift the chart.
  const nameWidth =
    26 +
    widest((row) => widthOf(row.name, { bold: true }) + widthOf(row.note || "down", { size: 11 }));
  return {
    rows,
    ofLane: new Map(lanes.map((row) => [row.lane, row])),
    height: Math.floor(above * unit),
    groupWidth,
    left: groupWidth + nameWidth,
  };
}

// The colour and the shape of each thing, for the picture and its legend alike. Lengths are pixels.
import { $, about } from "./run.js";
import { classOf, OWN_VEHICLE, shipName } from "./text.js";

export const COLOURS = {
  ink: "#1c2430",
  quiet: "#5b6573",
  grid: "#dfe3e9",
  point: "#8a929c",
  approaching: "#3d8bea",
  receding: "#e06a1b",
  wall: "#bead97",
  truth: "#d12fa0",
  watched: "#00788a",
  occupied: "#c76a00",
  ignored: "#6f6a60",
  dangerous: "#d80f2a",
  stopped: "#3c4f76",
  ghosts: "#9352d6",
  doubted: "#c98a00",
  still: "#98a1ad",
};
export const FONT = "12px system-ui, sans-serif";
export const [DASHED, DOTTED] = [[5, 3], [1, 4]];
export const KINDS = ["dangerous", "movers", "stopped", "ghosts", "doubted", "still"]; // by importance
const MOVER_COLOURS = ["#0b8a8f", "#1463c2", "#18893f", "#3f3fc4", "#5f8300", "#0b76a0"];

export const hasStopped = ({ cause }) => ["stopped", "held"].includes(about.causes[cause].word);

export function kindOf(item) {
  if (item.dangerous) return "dangerous";
  if (item.moving) return "movers";
  if (hasStopped(item)) return "stopped";
  return { ghost: "ghosts", still: "still" }[about.reasons[item.reason].word] ?? "doubted";
}

export const colourOf = (item) => COLOURS[kindOf(item)] ?? MOVER_COLOURS[item.id % MOVER_COLOURS.length];
export const isOn = (id) => $(id).checked;
export const isShown = (item) => isOn(kindOf(item)) && (item.obstacle || !isOn("obstacles-only"));

/** Only a road user's size is that of its body. Any other is the spread of its echoes. */
export const hasBody = (item) =>
  about.world === "road" && classOf(item) !== "" && classOf(item) !== "structure";

/** A few words for what it is. */
export function nameOf(item) {
  if (about.reasons[item.reason].word === "ghost") {
    return item.parent === OWN_VEHICLE
      ? "ghost of us"
      : item.parent < 0
      ? "ghost"
      : `ghost of #${item.parent}`;
  }
  const name = shipName(item) ?? classOf(item);
  if (item.moving) return name || "mover";
  if (hasStopped(item)) return name ? `${name}, stopped` : "stopped";
  if (about.reasons[item.reason].word === "still") return name || "still";
  return shipName(item) ?? (item.obstacle ? "may be a mover" : "clutter");
}

/** Clears a canvas, and gives a pen that counts in the page's pixels. */
export function freshPen(surface, width = surface.clientWidth, height = surface.clientHeight) {
  Object.assign(surface, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = surface.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(pen, { font: FONT, textBaseline: "middle", lineJoin: "round" });
}

export function paint(pen, trace, { colour, width = 1, dash = [], fill }) {
  pen.beginPath();
  trace();
  pen.setLineDash(dash);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, fillStyle: fill ?? "transparent" });
  if (fill) pen.fill();
  pen.stroke();
}

export function paintLine(pen, places, style) {
  paint(pen, () => places.forEach(([x, y]) => pen.lineTo(x, y)), style);
}

export function paintText(pen, text, x, y, colour) {
  pen.setLineDash([]);
  Object.assign(pen, { strokeStyle: "#ffffffd8", lineWidth: 3, fillStyle: colour });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

/** What goes to planners is filled, and what is withheld is hollow and dashed. */
export const outlineStyle = (colour, isObstacle, width) =>
  isObstacle ? { colour, width, fill: `${colour}38` } : { colour, width, dash: [3, 2] };

export function paintOutline(pen, [x, y], length, width, angle, style, isBox = false) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(angle);
  const box = () => pen.roundRect(-length / 2, -width / 2, length, width, Math.min(width / 4, 5));
  paint(pen, isBox ? box : () => pen.ellipse(0, 0, length / 2, width / 2, 0, 0, 2 * Math.PI), style);
  pen.restore();
}

export const zoneColour = (isWatched, isOccupied) =>
  COLOURS[isOccupied ? "occupied" : isWatched ? "watched" : "ignored"];

export function paintZone(pen, places, isWatched, isOccupied = false) {
  const colour = zoneColour(isWatched, isOccupied);
  const fill = `${colour}${isOccupied ? "1a" : "0c"}`;
  paintLine(pen, [...places, ...places.slice(0, 2)], {
    colour,
    width: 2,
    dash: isWatched ? [] : DASHED,
    fill,
  });
}

/** An arrowhead, or a dot where the angle is null. */
export function paintPointer(pen, [x, y], angle, size = 11) {
  const style = { colour: "white", width: 1.5, fill: COLOURS.ink };
  if (angle === null) return paintOutline(pen, [x, y], 1.2 * size, 1.2 * size, 0, style);
  const corners = [[1, 0], [1, 2.45], [0.4, Math.PI], [1, -2.45], [1, 0]];
  const at = (
    [reach, turn],
  ) => [x + size * reach * Math.cos(angle + turn), y + size * reach * Math.sin(angle + turn)];
  paintLine(pen, corners.map(at), style);
}

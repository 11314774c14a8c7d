// The legend, whose entries also switch their layers. It leaves out what the run never has.
import { $, about, atSea, frames } from "./run.js";
import { element } from "./text.js";
import {
  COLOURS,
  freshPen,
  kindOf,
  outlineStyle,
  paintLine,
  paintOutline,
  paintPointer,
  paintZone,
} from "./symbols.js";

const [KEY_WIDTH, KEY_HEIGHT, KEY_MIDDLE] = [26, 18, [13, 9]]; // pixels
const KEY_BOX = [[2, 3], [24, 3], [24, 15], [2, 15]];

const ovalKey = (style) => (pen) => paintOutline(pen, KEY_MIDDLE, 20, 11, 0, style);
const kindKey = (colour, isObstacle) => ovalKey(outlineStyle(colour, isObstacle, 1.5));
const lineKey = (colour, width) => (pen) => paintLine(pen, [[2, 12], [12, 8], [24, 7]], { colour, width });
const patchKey = (colour) => (pen) => paintLine(pen, KEY_BOX, { colour, fill: colour });
const dotKey = (colour) => (pen) => paintOutline(pen, KEY_MIDDLE, 5, 5, 0, { colour, fill: colour });

function kindsInRun() {
  const kinds = new Set();
  for (const { objects: { dangerous, moving, cause, reason } } of frames) {
    moving.forEach((_, n) =>
      kinds.add(kindOf({ dangerous: dangerous[n], moving: moving[n], cause: cause[n], reason: reason[n] }))
    );
  }
  return kinds;
}

/** In groups. Each has its switch's id or none, its words, its symbol, and whether the run has it. */
function legendEntries() {
  const kinds = kindsInRun();
  const kind = (id, words, symbol) => [id, words, symbol, kinds.has(id)];
  const anyZone = (watched) => frames.some(({ zones }) => zones.some((zone) => zone.watched === watched));
  const [hasMap, hasVideo] = [frames.some(({ map }) => map), frames.some(({ video }) => video)];
  const isHeaded = frames[0].heading !== null;
  const us = atSea ? "Own ship" : isHeaded ? "Us" : "Radar";
  return [[
    ["", us, (pen) => paintPointer(pen, KEY_MIDDLE, isHeaded ? 0 : null, 9), true],
    kind("dangerous", "Dangerous", kindKey(COLOURS.dangerous, true)),
    kind("movers", "Mover", kindKey("#1463c2", true)),
    kind("stopped", "Stopped", kindKey(COLOURS.stopped, true)),
    kind("ghosts", "Ghost", kindKey(COLOURS.ghosts, false)),
    kind("doubted", "Doubted", kindKey(COLOURS.doubted, false)),
    kind("still", "Still", kindKey(COLOURS.still, true)),
    ["", `to ${atSea ? "plotters" : "planners"}`, kindKey(COLOURS.ink, true), true],
    ["", "withheld", kindKey(COLOURS.ink, false), true],
  ], [
    ["trails", "Trail", lineKey("#1463c270", 2), kinds.has("movers")],
    ["points", "Points", dotKey(COLOURS.point), true],
    ["", "approaching", dotKey(COLOURS.approaching), about.has_doppler, "by-doppler"],
    ["", "receding", dotKey(COLOURS.receding), about.has_doppler, "by-doppler"],
    ["map", "Map: occupied", patchKey(about.colours.occupied), hasMap],
    ["", "free", patchKey(about.colours.free), hasMap],
    ["video", "Video: echo", patchKey(about.colours.echo), hasVideo],
    ["", "land", patchKey(about.colours.land), hasVideo],
    ["walls", "Rail or wall", lineKey(COLOURS.wall, 4), frames.some(({ walls }) => walls.length)],
    ["watched", "Watched zone", (pen) => paintZone(pen, KEY_BOX, true), anyZone(true)],
    ["", "occupied", (pen) => paintZone(pen, KEY_BOX, true, true), anyZone(true)],
    ["ignored", "Ignored zone", (pen) => paintZone(pen, KEY_BOX, false), anyZone(false)],
    [
      "truth",
      "Truth",
      ovalKey({ colour: COLOURS.truth, width: 1.5 }),
      frames.some(({ truth }) => truth.length),
    ],
  ]];
}

function legendEntry([id, words, symbol, isInRun, className = ""]) {
  const key = element("canvas");
  symbol(freshPen(key, KEY_WIDTH, KEY_HEIGHT));
  const box = id ? [Object.assign(element("input"), { type: "checkbox", id, checked: true })] : [];
  return Object.assign(element("label", ...box, key, words), { hidden: !isInRun, className });
}

export function fillLegend() {
  const [objects, scenery] = legendEntries().map((group) => group.map(legendEntry));
  $("object-keys").prepend(...objects);
  $("scenery-keys").prepend(...scenery);
  $("points").parentElement.after($("colour"));
  if (!about.has_doppler) $("colour").value = "object";
  $("colour").hidden = !about.has_doppler;
}

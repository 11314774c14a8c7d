// The objects of one window in words: their count, their list, and all about the chosen one.
import { $, about, atSea, frames, lives, objectIn } from "./run.js";
import {
  classOf,
  compassText,
  counted,
  distanceText,
  durationText,
  element,
  metres,
  OURSELVES,
  OWN_VEHICLE,
  percent,
  sideText,
  spanText,
  speedText,
} from "./text.js";
import {
  colourOf,
  COLOURS,
  freshPen,
  hasBody,
  hasStopped,
  isShown,
  kindOf,
  KINDS,
  nameOf,
  paintLine,
} from "./symbols.js";
import { view } from "./view.js";

const MOST_ROWS = 200; // of the list
const PLOTTED_SPEEDS = 300; // at most, of a life

export function showCount(objects) {
  const real = objects.filter((item) => item.moving || hasStopped(item));
  const nameOf = (item) => classOf(item) || "unclassified object";
  const words = [...new Set(real.map(nameOf))].sort().map((name) => {
    const alike = real.filter((item) => nameOf(item) === name);
    const stopped = alike.filter(({ moving }) => !moving).length;
    return counted(alike.length, name) + (stopped ? ` (${stopped} stopped)` : "");
  });
  $("count").textContent = words.join(", ") || "No movers";
}

export function showZones({ zones }) {
  $("zone-section").hidden = !zones.length;
  $("zones").replaceChildren(
    ...zones.flatMap((zone) => [element("dt", zone.name), element("dd", zoneState(zone))]),
  );
}

function zoneState({ watched, count, occupied }) {
  if (!watched) return "ignored";
  if (count === null) return "not known, as the radar is blind";
  return `${count} inside, ${occupied ? "occupied" : "clear"}`;
}

/** Rows are reused, so that a click or the focus outlasts a change of window. */
export function showList(objects) {
  const rank = (item) => KINDS.indexOf(kindOf(item));
  const shown = objects.filter(isShown).sort((one, other) => rank(one) - rank(other) || one.id - other.id);
  const [list, listed] = [$("list"), shown.slice(0, MOST_ROWS)];
  while (list.children.length > listed.length) list.lastChild.remove();
  listed.forEach((item, n) => {
    const cells = [
      item.id,
      nameOf(item),
      distanceText(item.range),
      speedText(item.speed),
      item.obstacle ? "yes" : "no",
    ];
    const row = list.children[n] ?? list.appendChild(element("button", ...cells.map(() => element("span"))));
    cells.forEach((text, column) => (row.children[column].textContent = text));
    Object.assign(row, { className: "row", value: item.id, ariaCurrent: item.id === view.selected });
    row.style.setProperty("--tone", colourOf(item));
  });
  const obstacles = objects.filter(({ obstacle }) => obstacle).length;
  $("object-count").textContent = `${objects.length}, of which ${counted(obstacles, "obstacle")}`;
  $("unlisted").textContent = shown.length > MOST_ROWS ? `And ${shown.length - MOST_ROWS} more.` : "";
}

function parentText({ parent }, frame) {
  if (parent === OWN_VEHICLE) return OURSELVES;
  const source = objectIn(frame, parent);
  return parent < 0 ? "another object" : `${(source && classOf(source)) || "object"} #${parent}`;
}

function showVerdicts(item, frame) {
  const verdict = (id, answer, sentence) => $(id).replaceChildren(element("b", answer), ` ${sentence}`);
  const reason = about.reasons[item.reason].sentence.replace("{parent}", parentText(item, frame));
  const readers = atSea ? "plotters" : "planners";
  const approach = item.tcpa < 0
    ? "Its alarm has not ended yet."
    : item.tcpa
    ? `It will pass within ${distanceText(item.cpa)} in ${durationText(item.tcpa)}.`
    : `It is ${distanceText(item.cpa)} away, and comes no nearer.`;
  verdict("danger-verdict", "Dangerous.", approach);
  verdict("mover-verdict", item.moving ? "A mover." : "Not a mover.", reason);
  const sent = item.obstacle ? `An obstacle, sent to ${readers}.` : `No obstacle, withheld from ${readers}.`;
  verdict("obstacle-verdict", sent, about.causes[item.cause].sentence);
  $("danger-verdict").hidden = !item.dangerous;
  Object.assign($("parent"), {
    hidden: !lives.has(item.parent),
    value: item.parent,
    textContent: `Show ${parentText(item, frame)}`,
  });
}

/** What is false is left out. */
function factsOf(item, frame) {
  const north = frame.north === null ? " from the y axis" : " true";
  const side = frame.heading !== null && sideText(Math.atan2(item.y, item.x) - frame.heading);
  const isUnderWay = item.speed >= about.min_speed;
  const distance = (length) => distanceText(length) + (atSea ? ` (${metres(length)})` : "");
  const [x, y] = item.place.map((value, axis) => (value + about.origin[axis]).toFixed(1));
  return {
    AIS: item.ship,
    Range: distance(item.range),
    Bearing: atSea ? [compassText(item.bearing) + north, side].filter(Boolean).join(", ") : side,
    Course: atSea && (isUnderWay ? compassText(item.course) + north : "not under way"),
    Speed: speedText(item.speed) + (about.world === "road" ? ` (${(3.6 * item.speed).toFixed(0)} km/h)` : ""),
    CPA: distance(item.cpa),
    TCPA: item.tcpa < 0
      ? `passed ${durationText(-item.tcpa)} ago`
      : item.tcpa
      ? durationText(item.tcpa)
      : "range is steady",
    [hasBody(item) ? "Size" : "Echo spread"]: `${metres(item.length)} by ${metres(item.width)}`,
    Position: `x ${x} m, y ${y} m`,
    Class: classOf(item) && `${classOf(item)}, ${percent(item.class_probability)}`,
    Probability: `exists ${percent(item.existence)}, real mover ${percent(item.moving_probability)}`,
    "In tracks.csv": `reason ${about.reasons[item.reason].word}, cause ${about.causes[item.cause].word}`,
  };
}

function plotSpeed({ first, last }, number, colour) {
  const [pen, { clientWidth: width, clientHeight: height }] = [freshPen($("speed")), $("speed")];
  const speeds = [];
  for (let n = first; n <= last; n += Math.ceil((last - first + 1) / PLOTTED_SPEEDS)) {
    const item = objectIn(frames[n], view.selected);
    if (item) speeds.push([n, item.speed]);
  }
  const top = Math.max(about.min_speed, ...speeds.map(([, speed]) => speed));
  const at = (
    [n, speed],
  ) => [1 + ((n - first) / (last - first || 1)) * (width - 2), height - 1 - (speed / top) * (height - 22)];
  pen.fillStyle = COLOURS.quiet;
  pen.fillText(`Speed up to ${speedText(top)}, from ${spanText({ first, last })}`, 0, 8);
  paintLine(pen, [[first, 0], ...speeds, [speeds.at(-1)[0], 0]].map(at), {
    colour: "transparent",
    fill: `${colour}20`,
  });
  paintLine(pen, speeds.map(at), { colour, width: 1.5 });
  paintLine(pen, [[number, 0], [number, top]].map(at), { colour: COLOURS.ink });
}

export function showSelected(number) {
  const [frame, life] = [frames[number], lives.get(view.selected)];
  $("hint").hidden = Boolean(life);
  $("object").hidden = !life;
  if (!life) return;
  const item = objectIn(frame, view.selected);
  const colour = item ? colourOf(item) : COLOURS.still;
  $("object").style.setProperty("--tone", colour);
  $("title").textContent = `#${view.selected} ${item ? nameOf(item) : ""}`;
  $("life").textContent = `Not tracked now. It was from ${spanText(life)}.`;
  $("absent").hidden = Boolean(item);
  $("present").hidden = !item;
  plotSpeed(life, number, colour);
  if (!item) return;
  showVerdicts(item, frame);
  const facts = Object.entries(factsOf(item, frame)).filter(([, value]) => value);
  $("facts").replaceChildren(
    ...facts.flatMap(([name, value]) => [element("dt", name), element("dd", value)]),
  );
}

// Finds an object or a moment, from the search box or from the page's address.
import { about, frames, lives, objectIn, startTime } from "./run.js";
import { spanText } from "./text.js";
import { camera, canvasMiddle, change, isInSight, moveView, view } from "./view.js";

const SIGHT_PIXELS = 50; // from the edge, within which a found object is brought to the middle
const [MMSI_DIGITS, STAMP_DIGITS] = [9, 10]; // of a whole number that is no id
const TIME_SLACK = 0.5; // s, or a frame if that is longer, by which a time may lie outside the page

/** The number of the frame nearest in time. Where the clock repeats itself, one with that object wins. */
function nearestFrame(time, id = null) {
  const away = (n) => Math.abs(frames[n].time - time);
  const isBetter = (n, best) => away(n) < away(best) || (away(n) === away(best) && objectIn(frames[n], id));
  return frames.reduce((best, _, n) => isBetter(n, best) ? n : best, 0);
}

function isOnPage(time) {
  const number = nearestFrame(time);
  const gaps = [frames[number - 1], frames[number + 1]].map((other) =>
    Math.abs(other?.time - frames[number].time) || 0
  );
  return Math.abs(frames[number].time - time) <= Math.max(TIME_SLACK, ...gaps);
}

/** Chooses it and brings it into sight, in that frame. */
export function visitAt(id, frame) {
  change({ selected: id, frame, playing: view.playing && frame === view.frame });
  const item = objectIn(frames[view.frame], id);
  const place = item && camera().at(item.place);
  if (place && !isInSight(place, SIGHT_PIXELS)) moveView(place, canvasMiddle());
}

/** The same now, or at its birth if it is not tracked now. */
export const visit = (id) => visitAt(id, objectIn(frames[view.frame], id) ? view.frame : lives.get(id).first);

function findShip(text) {
  for (const { ships } of frames) {
    const found = Object.entries(ships).find(([, name]) => name.toLowerCase().includes(text.toLowerCase()));
    if (found) return Number(found[0]);
  }
}

/** Takes an id, a time, the start of a row of tracks.csv, or a ship. Says why if it finds nothing. */
export function find(query) {
  const text = query.trim();
  const [, number, unit, id] = text.match(/^(-?\d+\.?\d*) ?(s$)?(?:[,;\s]\s*(\d+)(?:[,;\s].*)?)?$/) ?? [];
  const isWhole = /^\d+$/.test(text);
  if (isWhole && lives.has(Number(text))) return visit(Number(text));
  const ship = !number || (isWhole && text.length >= MMSI_DIGITS) ? findShip(text) : undefined;
  if (ship !== undefined) return visit(ship);
  if (!number) return `No ship is called “${text}”. Give an id such as 12, or a time such as 4.5 s.`;
  const thinned = about.stride > 1 ? ", which leaves out some windows" : "";
  const unknown = (name) => `No object has the id ${name} on this page${thinned}.`;
  if (isWhole && text.length < STAMP_DIGITS) return `${unknown(text)} For a time, write ${text}.0`;
  if (id && !lives.has(Number(id))) return unknown(id);
  const time = [...unit ? [] : [Number(number)], startTime + Number(number)].find(isOnPage);
  if (time === undefined) {
    const stamps = `${frames[0].time.toFixed(2)} to ${frames.at(-1).time.toFixed(2)}`;
    return `This page runs from ${
      spanText({ first: 0, last: frames.length - 1 })
    }, which is ${stamps} in tracks.csv.`;
  }
  const chosen = id ? Number(id) : view.selected;
  return visitAt(chosen, nearestFrame(time, chosen));
}

export function readAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const [time, id] = ["t", "id"].map((name) => Number.parseFloat(fields.get(name)));
  const chosen = lives.has(id) ? id : null;
  if (Number.isFinite(time)) visitAt(chosen, nearestFrame(time, chosen));
  else if (chosen !== null) visit(chosen);
}

export function writeAddress() {
  const id = view.selected === null ? "" : `&id=${view.selected}`;
  history.replaceState(null, "", `#t=${frames[view.frame].time.toFixed(6)}${id}`);
}

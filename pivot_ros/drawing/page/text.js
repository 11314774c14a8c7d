// Numbers with their units, and names. Whatever comes from a recording is set as text.
import { about, atSea, frames, startTime } from "./run.js";

export const MILE = 1852; // m, nautical
export const OWN_VEHICLE = -2; // the parent of our own mirror image
export const OURSELVES = atSea ? "our own ship" : "our own vehicle";
const KNOT = MILE / 3600; // m/s
const PEDESTRIAN = 4; // an ObjectClass

export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export const percent = (share) => `${(100 * share).toFixed(0)}%`;
export const metres = (length) => `${length.toFixed(length < 100 ? 1 : 0)} m`;
export const distanceText = (length) => atSea ? `${(length / MILE).toFixed(2)} NM` : metres(length);
export const speedText = (speed) => atSea ? `${(speed / KNOT).toFixed(1)} kn` : `${speed.toFixed(1)} m/s`;
export const timeText = (time) => `${(time - startTime).toFixed(2)} s`;
export const spanText = ({ first, last }) =>
  `${timeText(frames[first].time)} to ${timeText(frames[last].time)}`;

export function durationText(seconds) {
  if (seconds < 59.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  return whole < 3600 ? `${Math.floor(whole / 60)} min ${whole % 60} s` : `${(whole / 3600).toFixed(1)} h`;
}

export const compassText = (angle) =>
  `${String(Math.round((angle * 180) / Math.PI) % 360).padStart(3, "0")}°`;

/** Of an angle anticlockwise from straight ahead. */
export function sideText(angle) {
  const degrees = Math.round((Math.atan2(Math.sin(angle), Math.cos(angle)) * 180) / Math.PI);
  const [left, right] = atSea ? ["to port", "to starboard"] : ["to the left", "to the right"];
  return degrees ? `${Math.abs(degrees)}° ${degrees > 0 ? left : right}` : "straight ahead";
}

export function classOf({ classification }) {
  if (classification === PEDESTRIAN && about.world === "room") return "person";
  return classification ? about.classes[classification] : "";
}

/** The name that AIS gives it, or else its MMSI. */
export const shipName = ({ ship }) => ship && (ship.replace(/^\d+ ?/, "") || `MMSI ${ship}`);

export function counted(count, noun) {
  return `${count} ${count === 1 ? noun : noun === "person" ? "people" : `${noun}s`}`;
}

export function markText({ kind, subject }) {
  return {
    alarm: `#${subject} is dangerous`,
    blind: "The tracker is blind",
    failed: `${subject} has failed`,
    degraded: `${subject} is degraded`,
  }[kind];
}

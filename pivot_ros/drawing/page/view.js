// What is being looked at, and from where.
import { $, about, atSea, frames, objectsOf, sceneryOf } from "./run.js";

const FITTED_FRAMES = 24; // that the first view is fitted to
const STRAY_SHARE = about.world === "road" ? 0.06 : 0.01; // of the points, which may lie beyond each edge of the first view
const FIT_MARGIN = 1.2;
const [LEAST_SCALE, MOST_SCALE] = [1e-4, 1e4]; // pixels a metre

export const canvas = $("view");
export const view = {
  frame: 0,
  selected: null, // an id
  playing: false,
  anchor: null, // the frame whose place and heading are kept, or null to follow the vehicle
  centre: [0, 0], // m, on the picture's axes
  scale: 1, // pixels a metre
  isMoved: false, // by the user
  onchange: () => {},
};
let firstBounds; // left, right, bottom, top

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export function change(changes = {}) {
  Object.assign(view, changes);
  view.frame = clamp(view.frame, 0, frames.length - 1);
  view.onchange();
}

/** From the fixed frame to the picture's axes: north is up at sea, and on land we head to the right. */
function axesAt(frame) {
  const turn = atSea ? (frame.north ?? Math.PI / 2) - Math.PI / 2 : frame.heading ?? 0;
  return new DOMMatrix().rotate(about.fixed ? 0 : (-turn * 180) / Math.PI)
    .translate(-frame.sensor[0], -frame.sensor[1]);
}

/** A tall picture shows more of a road with the way ahead at its top. */
const isUpright = () =>
  !atSea && !about.fixed && !about.view && frames[0].heading !== null &&
  canvas.clientHeight > canvas.clientWidth;

function lens() {
  return new DOMMatrix()
    .translate(canvas.clientWidth / 2, canvas.clientHeight / 2)
    .scale(view.scale, -view.scale)
    .rotate(isUpright() ? 90 : 0)
    .translate(-view.centre[0], -view.centre[1]);
}

const applied = ({ a, b, c, d, e, f }) => ([x, y]) => [a * x + c * y + e, b * x + d * y + f];

/** From the fixed frame to the canvas, for places and for angles. */
export function camera(frame = frames[view.frame]) {
  const matrix = lens().multiply(axesAt(view.anchor ?? frame));
  const turn = Math.atan2(matrix.b, matrix.a);
  return { matrix, at: applied(matrix), angle: (yaw) => turn - yaw };
}

export function isInSight([x, y], margin = 0) {
  return x > margin && y > margin && x < canvas.clientWidth - margin && y < canvas.clientHeight - margin;
}

/** Zooms by a factor, and carries what lay under one pixel to another. */
export function moveView(from, to, factor = 1) {
  const held = applied(lens().inverse())(from);
  view.scale = clamp(view.scale * factor, LEAST_SCALE, MOST_SCALE);
  const now = applied(lens().inverse())(to);
  change({ centre: view.centre.map((value, axis) => value + held[axis] - now[axis]), isMoved: true });
}

export const canvasMiddle = () => [canvas.clientWidth / 2, canvas.clientHeight / 2];

/** A picture that does not turn may have lost us, so following starts by finding us. */
export function setFollowing(isFollowing) {
  change({ anchor: isFollowing ? null : frames[view.frame] });
  const ours = camera().at(frames[view.frame].sensor);
  if (isFollowing && !isInSight(ours)) moveView(ours, canvasMiddle());
}

export function fitView() {
  const [left, right, bottom, top] = firstBounds;
  const [width, height] = isUpright() ? [top - bottom, right - left] : [right - left, top - bottom];
  change({
    centre: [(left + right) / 2, (bottom + top) / 2],
    scale: clamp(Math.min(canvas.clientWidth / width, canvas.clientHeight / height), LEAST_SCALE, MOST_SCALE),
    isMoved: false,
  });
}

export function resetView() {
  view.anchor = about.fixed ? frames[0] : null;
  fitView();
}

/** Around us, the dangers, the watched zones, and most of the points and of the movers. */
async function fittedBounds() {
  const [points, movers, all] = [[], [], []];
  const stride = Math.ceil(frames.length / FITTED_FRAMES);
  for (const frame of frames.filter((_, number) => number % stride === 0)) {
    const { points: [x, y] } = await sceneryOf(frame);
    const { sensor, unit, zones } = frame;
    const seen = applied(axesAt(about.fixed ? frames[0] : frame));
    x.forEach((_, n) => points.push(seen([sensor[0] + x[n] * unit, sensor[1] + y[n] * unit])));
    for (const { place, moving, dangerous } of objectsOf(frame)) {
      (dangerous ? all : moving ? movers : points).push(seen(place));
    }
    all.push(seen(sensor), ...zones.flatMap(({ outline, watched }) => watched ? outline.map(seen) : []));
  }
  return [0, 1].flatMap((axis) => {
    const ends = [[all, 0], [movers, STRAY_SHARE], [points, STRAY_SHARE]].flatMap(([places, share]) => {
      const sorted = Float64Array.from(places, (place) => place[axis]).sort();
      const stray = Math.floor(share * sorted.length);
      return sorted.length ? [sorted[stray], sorted.at(-1 - stray)] : [];
    });
    const [low, high] = [Math.min(...ends), Math.max(...ends)];
    const half = FIT_MARGIN * Math.max((high - low) / 2, 1);
    return [(low + high) / 2 - half, (low + high) / 2 + half];
  });
}

export async function openView() {
  const [x, y] = about.fixed ? about.origin : [0, 0];
  firstBounds = about.view?.map((edge, n) => edge - (n < 2 ? x : y)) ?? await fittedBounds();
  resetView();
}

// The mouse and fingers on the picture: a drag pans, the wheel or a pinch zooms, and a click chooses.
import { frames, objectsOf } from "./run.js";
import { isShown } from "./symbols.js";
import { camera, canvas, change, moveView, view } from "./view.js";

const CLICK_PIXELS = 16; // beyond an object, within which a click chooses it
const DRAG_PIXELS = 6; // of travel, from which a press is no click
const WHEEL_PIXELS = 500; // of scrolling, that zoom by a factor of e

function chooseAt([x, y]) {
  const { at } = camera();
  const away = ({ place }) => Math.hypot(at(place)[0] - x, at(place)[1] - y);
  const near = objectsOf(frames[view.frame])
    .filter((item) => isShown(item) && away(item) < (item.length * view.scale) / 2 + CLICK_PIXELS);
  change({ selected: near.sort((one, other) => away(one) - away(other))[0]?.id ?? null });
}

/** The middle of the first two pointers, and the distance between them. */
function gripOf(pointers) {
  const [[x, y], [u, v] = [x, y]] = pointers.values();
  return { middle: [(x + u) / 2, (y + v) / 2], width: Math.hypot(x - u, y - v) || 1 };
}

export function listenToGestures() {
  const pointers = new Map();
  const placeOf = ({ offsetX, offsetY }) => [offsetX, offsetY];
  let travel = 0;
  canvas.onpointerdown = (event) => {
    if (event.button) return;
    travel = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, placeOf(event));
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = gripOf(pointers);
    const after = gripOf(pointers.set(event.pointerId, placeOf(event)));
    travel += Math.hypot(after.middle[0] - before.middle[0], after.middle[1] - before.middle[1]);
    moveView(before.middle, after.middle, after.width / before.width);
  };
  canvas.onpointerup = (event) => {
    if (pointers.delete(event.pointerId) && travel < DRAG_PIXELS) chooseAt(placeOf(event));
  };
  canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    moveView(placeOf(event), placeOf(event), Math.exp(-event.deltaY / WHEEL_PIXELS));
  }, { passive: false });
}

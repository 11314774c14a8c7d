// The viewer of `pivot render --out FILE.html`: its start, its playing and its controls.
import { $, about, frames, objectsOf, sceneryOf, unpackRun } from "./run.js";
import { listenToGestures } from "./gestures.js";
import { fillLegend } from "./legend.js";
import { showCount, showList, showSelected, showZones } from "./objects.js";
import { drawPicture } from "./picture.js";
import { fillReport } from "./report.js";
import { find, readAddress, visit, visitAt, writeAddress } from "./search.js";
import { fillTimeline, frameOfMark, showTime } from "./timeline.js";
import {
  canvas,
  canvasMiddle,
  change,
  fitView,
  moveView,
  openView,
  resetView,
  setFollowing,
  view,
} from "./view.js";

const LONGEST_FRAME = 0.25; // s on the screen; slower radars and thinned runs are sped up
const ZOOM_STEP = 1.5;
const ADDRESS_DELAY = 150; // ms of rest before the address follows, as browsers limit its changes

let isStale = false; // the view has changed since it was drawn
let nextFrameDue = 0; // ms
let addressTimer;
let unpacked = {}; // of the frame that was drawn last

async function draw() {
  const number = view.frame;
  const frame = frames[number];
  if (unpacked.frame !== frame) {
    unpacked = { frame, objects: objectsOf(frame), scenery: await sceneryOf(frame) };
  }
  $("play").textContent = view.playing ? "Pause" : "Play";
  $("follow").checked = view.anchor === null;
  showTime(number);
  showCount(unpacked.objects);
  showZones(frame);
  showList(unpacked.objects);
  showSelected(number);
  drawPicture(number, unpacked.objects, unpacked.scenery);
}

/** In ms. */
function timeOnScreen(number) {
  if (about.fps) return (1000 * about.stride) / about.fps;
  const seconds = (frames[number + 1]?.time ?? 0) - frames[number].time;
  return 1000 * Math.min(Math.max(seconds, 0), LONGEST_FRAME);
}

async function tick(now) {
  if (view.playing && now >= nextFrameDue) {
    change({ frame: view.frame + 1, playing: view.frame + 2 < frames.length });
    nextFrameDue = Math.max(nextFrameDue + timeOnScreen(view.frame), now);
  }
  try {
    if (isStale) {
      isStale = false;
      await draw();
    }
  } finally {
    requestAnimationFrame(tick);
  }
}

function togglePlaying() {
  const restarts = !view.playing && view.frame === frames.length - 1;
  change({ playing: !view.playing, frame: restarts ? 0 : view.frame });
  nextFrameDue = performance.now() + timeOnScreen(view.frame);
}

function listenToControls() {
  const onButtons = (id, act) => {
    $(id).onclick = ({ target }) => target.closest("button") && act(Number(target.closest("button").value));
  };
  $("play").onclick = togglePlaying;
  $("back").onclick = () => change({ frame: view.frame - 1, playing: false });
  $("forward").onclick = () => change({ frame: view.frame + 1, playing: false });
  $("scrub").oninput = () => change({ frame: Number($("scrub").value) });
  $("zoom-in").onclick = () => moveView(canvasMiddle(), canvasMiddle(), ZOOM_STEP);
  $("zoom-out").onclick = () => moveView(canvasMiddle(), canvasMiddle(), 1 / ZOOM_STEP);
  $("reset").onclick = resetView;
  $("follow").onchange = () => setFollowing($("follow").checked);
  $("legend").onchange = () => change();
  $("close").onclick = () => change({ selected: null });
  $("visit").onclick = () => visit(view.selected);
  onButtons("parent", visit);
  onButtons("list", (id) => {
    visit(id);
    showSelected(view.frame);
    $("object").scrollIntoView({ block: "nearest" });
  });
  onButtons("events", (number) => {
    const mark = about.marks[number];
    visitAt(mark.kind === "alarm" ? mark.subject : view.selected, frameOfMark(mark));
  });
  $("query").oninput = $("query").onblur = () => ($("not-found").value = "");
  $("search").onsubmit = (event) => {
    event.preventDefault();
    const failure = $("query").value.trim() && find($("query").value);
    if (failure) $("not-found").value = failure;
    else $("query").blur();
  };
  globalThis.onhashchange = readAddress;
  new ResizeObserver(() => view.isMoved ? change() : fitView()).observe(canvas);
}

/** A control keeps the keys that it needs. Space is its own only if it was reached by the keyboard. */
function listenToKeys() {
  const buttons = { " ": "play", ArrowLeft: "back", ArrowRight: "forward", Escape: "close" };
  Object.assign(buttons, { "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "reset" });
  let isTabbing = false;
  document.addEventListener("pointerdown", () => (isTabbing = false));
  document.addEventListener("keydown", (event) => {
    const { key, target, ctrlKey, metaKey, altKey } = event;
    isTabbing ||= key === "Tab";
    const isTaken = target === $("query") ||
      (key === " " && isTabbing && target.matches("button, summary, select, [type=checkbox]"));
    if (isTaken || ctrlKey || metaKey || altKey || !buttons[key]) return;
    event.preventDefault();
    if (key === " " && !isTabbing) target.blur(); // or it would be pressed as the key comes up
    $(buttons[key]).click();
  });
}

await unpackRun();
fillLegend();
fillReport();
fillTimeline();
await openView();
readAddress();
view.onchange = () => {
  isStale = true;
  clearTimeout(addressTimer);
  addressTimer = setTimeout(writeAddress, ADDRESS_DELAY);
};
listenToControls();
listenToGestures();
listenToKeys();
change();
requestAnimationFrame(tick);

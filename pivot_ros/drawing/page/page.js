// The viewer of `pivot render --out FILE.html`. Whatever comes from a recording is set as text.
const $ = (id) => document.getElementById(id);
const { about, frames } = JSON.parse($("run").textContent);
const canvas = $("view");
const pen = canvas.getContext("2d");

const MOVERS = ["#0b8a8f", "#1b6fd1", "#1a9850", "#8e44ad", "#a67c00", "#4b3fd6", "#6b8e00"];
const [INK, POINT, STILL, WITHHELD, DANGER, WALL, TRUTH] = [
  "#22262b",
  "#8a929c",
  "#b9bfc7",
  "#ff9f1c",
  "#e8112d",
  "#8c6d46",
  "#d12fa0",
];
const [APPROACHING, RECEDING] = ["#1b6fd1", "#e06a1b"];
const REASON_STILL = 1;
const OWN_VEHICLE = -2;
const TRAIL_FRAMES = 30;
const CLICK_PIXELS = 14;
const LONGEST_FRAME = 0.25; // s on the screen; slower radars are sped up

const view = { frame: 0, x: 0, y: 0, scale: 1, selected: null, playing: false, due: 0, anchor: 0 };
const lives = new Map(); // by id: its objects, in the order of time

// Unpacking

const bytesOf = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

async function columnsOf(text, Type, count) {
  const stream = new Blob([bytesOf(text)]).stream().pipeThrough(new DecompressionStream("deflate"));
  const values = new Type(await new Response(stream).arrayBuffer());
  const length = values.length / count;
  return Array.from({ length: count }, (_, n) => values.subarray(n * length, (n + 1) * length));
}

async function unpackObjects(frame, number) {
  const columns = await columnsOf(frame.objects, Float32Array, about.columns.length);
  frame.objects = Array.from(columns[0], (_, row) => {
    const item = { frame: number };
    about.columns.forEach((name, n) => (item[name] = columns[n][row]));
    item.x += frame.sensor[0];
    item.y += frame.sensor[1];
    item.speed = Math.hypot(item.vx, item.vy);
    return item;
  });
}

function pictureOf(frame) {
  frame.unpacked ??= columnsOf(frame.points, Int16Array, 4);
  const bitmapOf = (image) => image && createImageBitmap(new Blob([bytesOf(image.png)]));
  return Promise.all([frame.unpacked, bitmapOf(frame.video), bitmapOf(frame.map)]);
}

// Drawing

const isOn = (id) => $(id).checked;
const layerOf = (item) => (item.moving ? "movers" : item.reason > REASON_STILL ? "withheld" : "still");
const isShown = (item) => isOn(layerOf(item));

function colourOf(item) {
  if (item.dangerous) return DANGER;
  return { movers: MOVERS[item.id % MOVERS.length], withheld: WITHHELD, still: STILL }[layerOf(item)];
}

/** From metres to the canvas. At sea north stays up; on land the vehicle points to the right. */
function camera() {
  const frame = frames[isOn("follow") ? view.frame : view.anchor];
  const turn = about.at_sea ? (frame.north ?? Math.PI / 2) - Math.PI / 2 : frame.heading;
  return new DOMMatrix()
    .translate(canvas.clientWidth / 2 + view.x, canvas.clientHeight / 2 + view.y)
    .scale(view.scale, -view.scale)
    .rotate((-turn * 180) / Math.PI)
    .translate(-frame.sensor[0], -frame.sensor[1]);
}

function stroke(colour, pixels, trace) {
  pen.beginPath();
  trace();
  pen.strokeStyle = colour;
  pen.lineWidth = pixels / view.scale;
  pen.stroke();
}

const line = (places) => places.forEach(([x, y]) => pen.lineTo(x, y));

function outline(x, y, length, width, yaw) {
  const least = 4 / view.scale;
  pen.ellipse(x, y, Math.max(length / 2, least), Math.max(width / 2, least), yaw, 0, 2 * Math.PI);
}

function drawImage(bitmap, { corner, pixel }) {
  pen.drawImage(bitmap, ...corner, bitmap.width * pixel, bitmap.height * pixel);
}

function drawRings(frame) {
  const reach = Math.max(canvas.clientWidth, canvas.clientHeight) / view.scale;
  const decade = 10 ** Math.floor(Math.log10(reach / 8));
  const spacing = decade * [5, 2, 1].find((step) => step * decade <= reach / 8 || step === 1);
  for (let radius = spacing; radius < reach; radius += spacing) {
    stroke("#e3e6ea", 1, () => pen.arc(...frame.sensor, radius, 0, 2 * Math.PI));
  }
  return spacing;
}

function drawPoints(frame, [x, y, doppler, owner]) {
  const size = 3 / view.scale;
  const byObject = $("colour").value === "object";
  for (let n = 0; n < x.length; n++) {
    const speed = doppler[n] === -32768 ? 0 : doppler[n] * about.doppler_step;
    const byDoppler = Math.abs(speed) < about.min_speed ? POINT : speed > 0 ? RECEDING : APPROACHING;
    pen.fillStyle = !byObject ? byDoppler : owner[n] < 0 ? POINT : colourOf(frame.objects[owner[n]]);
    pen.fillRect(
      frame.sensor[0] + x[n] * frame.unit - size / 2,
      frame.sensor[1] + y[n] * frame.unit - size / 2,
      size,
      size,
    );
  }
}

function drawObject(item) {
  const colour = colourOf(item);
  const weight = item.id === view.selected ? 4 : item.moving ? 2 : 1;
  stroke(colour, weight, () => outline(item.x, item.y, item.length, item.width, item.yaw));
  if (!item.moving) return;
  const ahead = about.at_sea ? 60 : 1;
  stroke(colour, 1, () => line([[item.x, item.y], [item.x + ahead * item.vx, item.y + ahead * item.vy]]));
  if (!isOn("trails")) return;
  const past = lives.get(item.id).filter(({ frame }) =>
    frame <= item.frame && frame > item.frame - TRAIL_FRAMES
  );
  stroke(`${colour}80`, 2, () => line(past.map(({ x, y }) => [x, y])));
}

function drawLabels(frame, toCanvas, spacing) {
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.font = "bold 12px system-ui, sans-serif";
  const placed = []; // a label that would cover one of these is left out
  for (const item of frame.objects.filter((each) => isShown(each) && (each.moving || frame.ships[each.id]))) {
    const { x, y } = toCanvas.transformPoint({ x: item.x, y: item.y });
    const name = frame.ships[item.id] ?? (item.classification ? about.classes[item.classification] : "");
    const label = { x, y, text: `${item.id} ${name}` };
    label.end = x + pen.measureText(label.text).width;
    if (placed.some((other) => Math.abs(other.y - y) < 12 && other.x < label.end && x < other.end)) continue;
    placed.push(label);
    pen.fillStyle = item.moving ? colourOf(item) : POINT;
    pen.fillText(label.text, x + 6, y - 10);
  }
  const key = [`rings ${spacing} m`, `vectors ${about.at_sea ? 60 : 1} s`];
  if (about.at_sea && frame.north !== null) key.push("north up");
  if (!about.at_sea && $("colour").value === "doppler") key.push("blue approaches, orange recedes");
  if (frame.map && isOn("map")) key.push("green is free, slate occupied");
  pen.fillStyle = POINT;
  pen.fillText(key.join(" · "), 10, canvas.clientHeight - 10);
}

async function draw() {
  const number = view.frame;
  const frame = frames[number];
  const [points, video, map] = await pictureOf(frame);
  if (number !== view.frame) return;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const toCanvas = camera();
  pen.setTransform(new DOMMatrix().scale(devicePixelRatio).multiply(toCanvas));
  pen.imageSmoothingEnabled = false;
  if (map && isOn("map")) drawImage(map, frame.map);
  const spacing = drawRings(frame);
  if (video && isOn("video")) drawImage(video, frame.video);
  if (isOn("walls")) frame.walls.forEach((wall) => stroke(`${WALL}90`, 4, () => line(wall)));
  if (isOn("points")) drawPoints(frame, points);
  if (isOn("truth")) frame.truth.forEach((row) => stroke(TRUTH, 1, () => outline(...row)));
  frame.objects.filter(isShown).forEach(drawObject);
  stroke(INK, 5, () => outline(...frame.sensor, 0, 0, 0));
  drawLabels(frame, toCanvas, spacing);
  showSelected(frame);
  $("scrub").value = number;
  $("time").textContent = `${(frame.time - frames[0].time).toFixed(2)} s`;
}

// The side panel

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function definitions(list, facts) {
  const known = Object.entries(facts).filter(([, value]) => value !== undefined);
  list.replaceChildren(...known.flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
  return list;
}

function factsOf(item, frame) {
  const percent = (value) => `${(100 * value).toFixed(0)}%`;
  const parent = item.parent === OWN_VEHICLE ? "our own vehicle" : item.parent;
  return {
    id: item.id,
    AIS: frame.ships[item.id],
    class: item.classification
      ? `${about.classes[item.classification]}, ${percent(item.class_probability)}`
      : "unknown",
    speed: `${item.speed.toFixed(1)} m/s`,
    size: `${item.length.toFixed(1)} by ${item.width.toFixed(1)} m`,
    exists: percent(item.existence),
    "real mover": percent(item.moving_probability),
    "not a mover": item.moving ? undefined : about.reasons[item.reason],
    "ghost of": item.parent === -1 ? undefined : parent,
    "to planners": item.obstacle ? "yes" : "no",
    because: about.causes[item.cause],
    dangerous: item.dangerous ? `${item.cpa.toFixed(1)} m in ${item.tcpa.toFixed(0)} s` : undefined,
  };
}

function showSelected(frame) {
  const life = lives.get(view.selected);
  $("hint").hidden = Boolean(life);
  $("speed").hidden = !life;
  const item = frame.objects.find(({ id }) => id === view.selected);
  definitions(
    $("object"),
    item ? factsOf(item, frame) : life ? { id: view.selected, now: "not tracked" } : {},
  );
  if (life) plotSpeed(life);
}

function plotSpeed(life) {
  const plot = $("speed").getContext("2d");
  const { width, height } = plot.canvas;
  const [first, last] = [life[0].frame, life.at(-1).frame];
  const top = life.reduce((most, { speed }) => Math.max(most, speed), about.min_speed);
  const across = (frame) => ((frame - first) / (last - first || 1)) * (width - 4) + 2;
  plot.reset();
  plot.fillStyle = POINT;
  plot.fillText(
    `speed up to ${top.toFixed(1)} m/s, over ${(frames[last].time - frames[first].time).toFixed(1)} s`,
    2,
    16,
  );
  plot.fillRect(across(view.frame), 22, 1, height);
  plot.fillRect(0, height - 1, width, 1);
  life.forEach(({ frame, speed }) => plot.lineTo(across(frame), height - 2 - (speed / top) * (height - 26)));
  plot.stroke();
}

function fillPanel() {
  document.title = $("name").textContent = about.name;
  const kind = about.smoothed ? "Smoothed with hindsight" : "As tracked live";
  $("notes").textContent = [`${kind}, in the frame ${about.frame}.`, ...about.notes].join(" ");
  $("problems").append(
    ...(about.problems.length ? about.problems : ["None"]).map((text) => element("li", text)),
  );
  for (const [topic, values] of Object.entries(about.learned)) {
    const facts = Object.entries(values).map((
      [name, value],
    ) => [name.replaceAll("_", " "), Number(value.toPrecision(4))]);
    $("learned").append(element("h3", topic), definitions(element("dl", ""), Object.fromEntries(facts)));
  }
  $("walls").parentElement.hidden = !frames.some((frame) => frame.walls.length);
  $("map").parentElement.hidden = !frames.some((frame) => frame.map);
  $("video").parentElement.hidden = !frames.some((frame) => frame.video);
  $("truth").parentElement.hidden = !frames.some((frame) => frame.truth.length);
  $("scrub").max = frames.length - 1;
}

// Controls

function goTo(number) {
  view.frame = Math.min(Math.max(number, 0), frames.length - 1);
  return draw();
}

function setPlaying(playing) {
  view.playing = playing;
  $("play").textContent = playing ? "Pause" : "Play";
  if (playing && view.frame === frames.length - 1) goTo(0);
}

function tick(now) {
  if (view.playing && now >= view.due) {
    const next = frames[view.frame + 1];
    if (next) view.due = now + 1000 * Math.min(next.time - frames[view.frame].time, LONGEST_FRAME);
    if (next) goTo(view.frame + 1);
    else setPlaying(false);
  }
  requestAnimationFrame(tick);
}

function step(by) {
  setPlaying(false);
  goTo(view.frame + by);
}

function select({ offsetX, offsetY }) {
  const { x, y } = camera().inverse().transformPoint({ x: offsetX, y: offsetY });
  const away = (item) => Math.hypot(item.x - x, item.y - y);
  const near = frames[view.frame].objects.filter((item) =>
    isShown(item) && away(item) < item.length / 2 + CLICK_PIXELS / view.scale
  );
  view.selected = near.sort((one, other) => away(one) - away(other))[0]?.id ?? null;
  draw();
}

function zoom(event) {
  event.preventDefault();
  const factor = Math.min(Math.max(view.scale * Math.exp(-event.deltaY / 500), 1e-4), 1e4) / view.scale;
  const [x, y] = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
  Object.assign(view, {
    scale: view.scale * factor,
    x: x + (view.x - x) * factor,
    y: y + (view.y - y) * factor,
  });
  draw();
}

function listen() {
  let dragged = 0;
  canvas.onpointerdown = (event) => {
    dragged = 0;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = ({ buttons, movementX, movementY }) => {
    if (!buttons) return;
    dragged += Math.hypot(movementX, movementY);
    Object.assign(view, { x: view.x + movementX, y: view.y + movementY });
    draw();
  };
  canvas.onclick = (event) => dragged < 4 && select(event);
  canvas.addEventListener("wheel", zoom, { passive: false });
  $("play").onclick = () => setPlaying(!view.playing);
  $("back").onclick = () => step(-1);
  $("forward").onclick = () => step(1);
  $("scrub").oninput = () => goTo(Number($("scrub").value));
  $("follow").oninput = () => (view.anchor = view.frame);
  document.querySelector("aside").onchange = globalThis.onresize = draw;
  const keys = { " ": $("play"), ArrowLeft: $("back"), ArrowRight: $("forward") };
  document.onkeydown = (event) => event.target === document.body && keys[event.key]?.click();
}

/** The radars' course, held while they stand. */
function setHeadings() {
  let heading = 0;
  frames.forEach((frame, n) => {
    const [from, to] = [frames[Math.max(n - 2, 0)], frames[Math.min(n + 2, frames.length - 1)]];
    const [x, y] = [0, 1].map((axis) => to.sensor[axis] - from.sensor[axis]);
    if (Math.hypot(x, y) > to.time - from.time) heading = Math.atan2(y, x);
    frame.heading = heading;
  });
}

async function fitView() {
  const frame = frames[frames.length >> 1];
  const [[x, y], video] = await pictureOf(frame);
  const ranges = Array.from(x, (_, n) => Math.hypot(x[n], y[n]) * frame.unit).sort((a, b) => a - b);
  const reach = video
    ? (video.height * frame.video.pixel) / 2
    : ranges[Math.floor(0.9 * ranges.length)] || 50;
  view.scale = Math.min(canvas.clientWidth, canvas.clientHeight) / (2.2 * reach);
}

await Promise.all(frames.map(unpackObjects));
for (const item of frames.flatMap((frame) => frame.objects)) {
  if (!lives.has(item.id)) lives.set(item.id, []);
  lives.get(item.id).push(item);
}
setHeadings();
fillPanel();
listen();
await fitView();
await draw();
requestAnimationFrame(tick);

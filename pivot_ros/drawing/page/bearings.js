// What tells where one is in the picture: range rings, a scale, north, and ourselves or the way back to us.
import { $, about, atSea } from "./run.js";
import { distanceText, MILE } from "./text.js";
import { COLOURS, DASHED, paint, paintLine, paintPointer, paintText } from "./symbols.js";
import { canvas, canvasMiddle, clamp, isInSight, view } from "./view.js";

const RING_PIXELS = 150; // at most, between rings
const EDGE_PIXELS = 64; // from the edge to the arrow that points at us
const SEA_VECTOR_TIMES = [10, 30, 60, 180, 360]; // s
const SEA_VECTOR_PIXELS = 25; // at least, for each 5 m/s

/** 1, 2 or 5 times a power of ten, of nautical miles at sea unless they are too long. */
function ringSpacing() {
  const most = Math.min(RING_PIXELS, canvas.clientWidth / 4) / view.scale;
  const [unit, name] = atSea && most > MILE / 20 ? [MILE, "NM"] : most < 1000 ? [1, "m"] : [1000, "km"];
  const decade = 10 ** Math.floor(Math.log10(most / unit));
  const step = decade * ([5, 2].find((each) => each * decade * unit <= most) ?? 1);
  return {
    pixels: step * unit * view.scale,
    text: (count) => `${Number((count * step).toPrecision(6))} ${name}`,
  };
}

/** The seconds of travel that a vector shows. */
export function vectorTime() {
  if (!atSea) return 1;
  return SEA_VECTOR_TIMES.find((time) => 5 * time * view.scale >= SEA_VECTOR_PIXELS) ??
    SEA_VECTOR_TIMES.at(-1);
}

/** Those that cross the picture, wherever we are. Their ranges are written where there is most room. */
export function drawRings(pen, [x, y]) {
  const { pixels, text } = ringSpacing();
  const [across, down] = canvasMiddle();
  const [away, reach] = [Math.hypot(across - x, down - y), Math.hypot(across, down)];
  const towards = isInSight([x, y])
    ? (x > 1.3 * across ? 0.8 : 0.2) * Math.PI
    : Math.atan2(down - y, across - x);
  for (let ring = Math.max(1, Math.floor((away - reach) / pixels)); ring * pixels < away + reach; ring++) {
    const radius = ring * pixels;
    paint(pen, () => pen.arc(x, y, radius, 0, 2 * Math.PI), { colour: "#1c243020" });
    pen.fillStyle = COLOURS.point;
    pen.fillText(text(ring), x + radius * Math.cos(towards) + 3, y + radius * Math.sin(towards));
  }
}

export function drawOurselves(pen, frame, { at, angle }) {
  const [x, y] = at(frame.sensor);
  if (!isInSight([x, y])) return drawWayBack(pen, x, y);
  const heading = frame.heading === null ? null : angle(frame.heading);
  if (heading !== null) {
    const far = canvas.clientWidth + canvas.clientHeight;
    const ahead = [x + far * Math.cos(heading), y + far * Math.sin(heading)];
    paintLine(pen, [[x, y], ahead], { colour: `${COLOURS.ink}40`, dash: DASHED });
  }
  const travelled = frame.sensor.map((value, axis) => value + vectorTime() * frame.velocity[axis]);
  paintLine(pen, [[x, y], at(travelled)], { colour: COLOURS.ink, width: 1.5 });
  paintPointer(pen, [x, y], heading);
}

function paintPlate(pen, x, y, width, height, radius = 6) {
  paint(pen, () => pen.roundRect(x, y, width, height, radius), { colour: COLOURS.grid, fill: "#ffffffe8" });
}

function drawWayBack(pen, x, y) {
  const [across, down] = canvasMiddle();
  const edge = [
    clamp(x, EDGE_PIXELS, 2 * across - EDGE_PIXELS),
    clamp(y, $("status").offsetHeight + EDGE_PIXELS / 2, 2 * down - 1.4 * EDGE_PIXELS),
  ];
  const text = `${distanceText(Math.hypot(x - across, y - down) / view.scale)} to us`;
  const width = pen.measureText(text).width + 16;
  paintPlate(pen, edge[0] - width / 2, edge[1] - 16, width, 46);
  pen.save();
  pen.translate(...edge);
  pen.rotate(Math.atan2(y - edge[1], x - edge[0]));
  paintLine(pen, [[-10, 0], [10, 0], [4, -6], [10, 0], [4, 6]], { colour: COLOURS.ink, width: 2 });
  pen.restore();
  pen.textAlign = "center";
  paintText(pen, text, edge[0], edge[1] + 20, COLOURS.ink);
  pen.textAlign = "left";
}

export function drawScale(pen) {
  const { pixels, text } = ringSpacing();
  const [left, y] = [20, canvas.clientHeight - 17];
  const time = vectorTime();
  const vectors = `vectors ${time < 60 ? `${time} s` : `${time / 60} min`}`;
  paintPlate(pen, left - 8, y - 37, Math.max(pixels, pen.measureText(vectors).width) + 16, 44);
  const bar = [[left, y - 5], [left, y], [left + pixels, y], [left + pixels, y - 5]];
  paintLine(pen, bar, { colour: COLOURS.ink, width: 1.5 });
  paintText(pen, text(1), left + 5, y - 10, COLOURS.ink);
  paintText(pen, vectors, left, y - 27, COLOURS.quiet);
}

/** True north where it is known, and else the axes of the fixed frame. */
export function drawCompass(pen, frame, { angle }) {
  const [x, y] = [canvas.clientWidth - 40, 40];
  const arms = frame.north === null || about.fixed ? { x: 0, y: Math.PI / 2 } : { N: frame.north };
  paintPlate(pen, x - 30, y - 30, 60, 60, 30);
  pen.textAlign = "center";
  for (const [name, direction] of Object.entries(arms)) {
    const along = (reach) => [x + reach * Math.cos(angle(direction)), y + reach * Math.sin(angle(direction))];
    if (name === "N") paintPointer(pen, along(-5), angle(direction), 15);
    else paintLine(pen, [[x, y], along(12)], { colour: COLOURS.ink, width: 1.5 });
    paintText(pen, name, ...along(19), COLOURS.ink);
  }
  pen.textAlign = "left";
}

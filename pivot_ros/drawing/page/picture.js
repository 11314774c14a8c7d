// Draws one window from above.
import { $, about, atSea, frames, pathOf } from "./run.js";
import { OWN_VEHICLE } from "./text.js";
import {
  colourOf,
  COLOURS,
  DOTTED,
  freshPen,
  hasBody,
  hasStopped,
  isOn,
  isShown,
  kindOf,
  KINDS,
  nameOf,
  outlineStyle,
  paintLine,
  paintOutline,
  paintText,
  paintZone,
  zoneColour,
} from "./symbols.js";
import { drawCompass, drawOurselves, drawRings, drawScale, vectorTime } from "./bearings.js";
import { drawLabels } from "./labels.js";
import { camera, canvas, isInSight, view } from "./view.js";

const TRAIL_FRAMES = 16;
const LEAST_OUTLINE = 8; // pixels
const MOST_LABELS = 150; // in sight; more could not be read
const BLANK_DOPPLER = -32768;

function drawImage(pen, { matrix }, bitmap, { corner, pixel }, opacity) {
  const { a, b, c, d, e, f } = matrix.translate(...corner).scale(pixel);
  pen.save();
  pen.transform(a, b, c, d, e, f);
  pen.imageSmoothingEnabled = pixel * view.scale < 1.5;
  pen.globalAlpha = opacity;
  pen.drawImage(bitmap, 0, 0);
  pen.restore();
}

function drawPoints(pen, { at }, frame, objects, [x, y, doppler, owner]) {
  const size = x.length > 1500 ? 2 : 3;
  const owners = $("colour").value === "object" ? objects.map(colourOf) : null;
  for (let n = 0; n < x.length; n++) {
    const speed = doppler[n] === BLANK_DOPPLER ? 0 : doppler[n] * about.doppler_step;
    const way = Math.abs(speed) < about.min_speed ? "point" : speed > 0 ? "receding" : "approaching";
    pen.fillStyle = owners ? owners[owner[n]] ?? COLOURS.point : COLOURS[way];
    const place = at([frame.sensor[0] + x[n] * frame.unit, frame.sensor[1] + y[n] * frame.unit]);
    pen.fillRect(place[0] - size / 2, place[1] - size / 2, size, size);
  }
}

const pixelsOf = (length) => Math.max(length * view.scale, LEAST_OUTLINE);

function drawObject(pen, { at, angle }, item, recent) {
  const [colour, place] = [colourOf(item), at(item.place)];
  const shape = [pixelsOf(item.length), pixelsOf(item.width), angle(item.yaw)];
  const isSelected = item.id === view.selected;
  if (isSelected) paintOutline(pen, place, ...shape, { colour: "#ffd84d", width: 10 }, hasBody(item));
  if (item.moving && isOn("trails")) {
    paintLine(pen, pathOf(item.id, recent).map(at), { colour: `${colour}55`, width: 2 });
  }
  if (item.moving || item.dangerous || isSelected) {
    const ahead = [item.place[0] + vectorTime() * item.vx, item.place[1] + vectorTime() * item.vy];
    paintLine(pen, [place, at(ahead)], { colour, width: 1.5 });
  }
  const weight = { still: 1, doubted: 1.25, ghosts: 1.5 }[kindOf(item)] ?? 2;
  paintOutline(pen, place, ...shape, outlineStyle(colour, item.obstacle, weight), hasBody(item));
}

/** A dotted line joins each ghost to what it is an echo of. */
function drawParentage(pen, { at }, frame, objects) {
  const places = new Map(objects.map(({ id, place }) => [id, place])).set(OWN_VEHICLE, frame.sensor);
  for (const item of objects.filter((each) => places.has(each.parent) && isShown(each))) {
    const isSelected = view.selected === item.id || view.selected === item.parent;
    const style = { colour: COLOURS.ghosts, width: isSelected ? 2 : 1, dash: isSelected ? [] : DOTTED };
    paintLine(pen, [at(item.place), at(places.get(item.parent))], style);
  }
}

function objectLabels({ at, angle }, objects) {
  return objects.flatMap((item) => {
    const needed = item.moving || item.dangerous || hasStopped(item) || item.id === view.selected;
    const [x, y] = at(item.place);
    const isNotable = item.ship || kindOf(item) === "ghosts" || (kindOf(item) === "doubted" && item.obstacle);
    if (!(needed || isNotable) || !isInSight([x, y], -LEAST_OUTLINE)) return [];
    const [cos, sin] = [Math.cos(angle(item.yaw)), Math.sin(angle(item.yaw))];
    const [along, across] = [pixelsOf(item.length) / 2, pixelsOf(item.width) / 2];
    const box = {
      x,
      y,
      halfWidth: Math.hypot(along * cos, across * sin),
      halfHeight: Math.hypot(along * sin, across * cos),
    };
    const text = kindOf(item) === "ghosts" && !needed ? nameOf(item) : `#${item.id} ${nameOf(item)}`;
    return [{ text, colour: kindOf(item) === "still" ? COLOURS.quiet : colourOf(item), box, needed }];
  });
}

/** At the highest corner or middle of a side that is in sight. */
function zoneLabels({ at }, zones) {
  return zones.flatMap(({ caption, outline, watched, occupied }) => {
    const corners = outline.map(at);
    const middles = corners.map((corner, n) =>
      corner.map((value, axis) => (value + corners.at(n - 1)[axis]) / 2)
    );
    const [top] = [...middles, ...corners].filter((place) => isInSight(place)).sort((one, other) =>
      Math.round(one[1] - other[1])
    );
    if (!top) return [];
    const box = { x: top[0], y: top[1], halfWidth: 0, halfHeight: 0 };
    return [{
      text: caption,
      colour: zoneColour(watched, occupied),
      box,
      needed: true,
    }];
  });
}

/** The boxes of ourselves and of what lies over the picture. */
function coveredBoxes([x, y]) {
  const overlays = [$("status"), $("tools")].map(({ offsetLeft, offsetTop, offsetWidth, offsetHeight }) => {
    const [halfWidth, halfHeight] = [offsetWidth / 2, offsetHeight / 2];
    return { x: offsetLeft + halfWidth, y: offsetTop + halfHeight, halfWidth, halfHeight };
  });
  return [...overlays, { x, y, halfWidth: 10, halfHeight: 10 }];
}

export function drawPicture(number, objects, { points, video, map }) {
  const frame = frames[number];
  const [pen, eye] = [freshPen(canvas), camera(frame)];
  const zones = frame.zones.filter(({ watched }) => isOn(watched ? "watched" : "ignored"));
  const shown = objects.filter(isShown).sort((one, other) =>
    KINDS.indexOf(kindOf(one)) - KINDS.indexOf(kindOf(other))
  );
  const recent = frames.slice(Math.max(number - TRAIL_FRAMES, 0), number + 1);
  const showsVideo = video && isOn("video");
  if (map && isOn("map")) drawImage(pen, eye, map, frame.map, showsVideo && atSea ? 0.5 : 1);
  if (showsVideo) drawImage(pen, eye, video, frame.video, 1);
  drawRings(pen, eye.at(frame.sensor));
  for (const { outline, watched, occupied } of zones) paintZone(pen, outline.map(eye.at), watched, occupied);
  for (const wall of isOn("walls") ? frame.walls : []) {
    paintLine(pen, wall.map(eye.at), { colour: COLOURS.wall, width: 4 });
  }

  for (const [x, y, length, width, yaw] of isOn("truth") ? frame.truth : []) {
    paintOutline(pen, eye.at([x, y]), pixelsOf(length), pixelsOf(width), eye.angle(yaw), {
      colour: COLOURS.truth,
    });
  }
  drawParentage(pen, eye, frame, objects);
  for (const item of shown.toReversed()) drawObject(pen, eye, item, recent);
  if (isOn("points")) drawPoints(pen, eye, frame, objects, points);
  drawOurselves(pen, frame, eye);
  const labels = objectLabels(eye, shown);
  drawLabels(
    pen,
    [...zoneLabels(eye, zones), ...labels.slice(0, MOST_LABELS)],
    coveredBoxes(eye.at(frame.sensor)),
  );
  if (labels.length > MOST_LABELS) {
    paintText(pen, "Zoom in for all labels", 14, canvas.clientHeight - 66, COLOURS.ink);
  }
  drawScale(pen);
  drawCompass(pen, frame, eye);
}

// The run that the page holds. Objects stay in columns until they are asked for, as a drive has many.
export const $ = (id) => document.getElementById(id);
export const { about, frames } = JSON.parse($("run").textContent);
export const atSea = about.world === "sea";
export const startTime = about.start ?? frames[0].time;
export const lives = new Map(); // by id: the numbers of its first and last frames

const HEADING_SPEED = 1; // m/s under which our velocity says nothing of our heading

function bytesOf(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let n = 0; n < letters.length; n++) bytes[n] = letters.charCodeAt(n);
  return bytes;
}

/** It avoids Blob and Response, which are slow for thousands of small pieces. */
async function inflated(bytes) {
  const { writable, readable } = new DecompressionStream("deflate");
  const [writer, reader, chunks] = [writable.getWriter(), readable.getReader(), []];
  writer.write(bytes);
  writer.close();
  for (let part = await reader.read(); !part.done; part = await reader.read()) chunks.push(part.value);
  const whole = new Uint8Array(chunks.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole.buffer;
}

async function columnsOf(text, Type, count) {
  const values = new Type(await inflated(bytesOf(text)));
  const length = values.length / count;
  return Array.from({ length: count }, (_, n) => values.subarray(n * length, (n + 1) * length));
}

/** Our heading is the bow where that is known. Else it is our course, held while we stand, or null. */
function setHeadings() {
  const courseOf = ({ velocity: [x, y] }) => Math.hypot(x, y) > HEADING_SPEED ? Math.atan2(y, x) : null;
  let course = frames.map(courseOf).find((each) => each !== null) ?? null;
  for (const frame of frames) {
    course = courseOf(frame) ?? course;
    frame.heading = frame.bow ?? course;
  }
}

export async function unpackRun() {
  for (const [number, frame] of frames.entries()) {
    const columns = await columnsOf(frame.objects, Float32Array, about.columns.length);
    frame.objects = Object.fromEntries(about.columns.map((name, n) => [name, columns[n]]));
    for (const id of frame.objects.id) lives.set(id, { first: lives.get(id)?.first ?? number, last: number });
  }
  setHeadings();
}

function objectAt(frame, row) {
  const item = {};
  for (const name of about.columns) item[name] = frame.objects[name][row];
  item.range = Math.hypot(item.x, item.y);
  item.speed = Math.hypot(item.vx, item.vy);
  item.place = [item.x + frame.sensor[0], item.y + frame.sensor[1]];
  item.ship = frame.ships[item.id];
  return item;
}

export const objectsOf = (frame) => Array.from(frame.objects.id, (_, row) => objectAt(frame, row));

export function objectIn(frame, id) {
  const row = frame.objects.id.indexOf(id);
  return row < 0 ? undefined : objectAt(frame, row);
}

/** Where an object was in each of some frames. */
export function pathOf(id, among) {
  return among.flatMap(({ objects, sensor }) => {
    const row = objects.id.indexOf(id);
    return row < 0 ? [] : [[objects.x[row] + sensor[0], objects.y[row] + sensor[1]]];
  });
}

/** Its points as columns of x, y, Doppler and owner, and its images. */
export async function sceneryOf(frame) {
  const bitmapOf = (image) => image && createImageBitmap(new Blob([bytesOf(image.png)]));
  const [points, video, map] = await Promise.all([
    columnsOf(frame.points, Int16Array, 4),
    bitmapOf(frame.video),
    bitmapOf(frame.map),
  ]);
  return { points, video, map };
}

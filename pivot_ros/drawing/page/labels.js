// Finds room for labels. One that has none beside its object moves out, on a leader line.
import { FONT, paintLine, paintText } from "./symbols.js";
import { canvas, clamp } from "./view.js";

const LABEL_HEIGHT = 15; // pixels
const LABEL_GAPS = [3, 18, 34, 52, 72]; // pixels from the object, tried in turn
const LABEL_SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];

const overlaps = (one, other) =>
  Math.abs(one.x - other.x) < one.halfWidth + other.halfWidth &&
  Math.abs(one.y - other.y) < one.halfHeight + other.halfHeight;

function* placesAround({ x, y, halfWidth, halfHeight }, width, gaps) {
  const size = { halfWidth: width / 2 + 2, halfHeight: LABEL_HEIGHT / 2 };
  const within = (value, half, whole) => clamp(value, half, whole - half);
  for (const gap of gaps) {
    for (const [right, down] of LABEL_SIDES) {
      yield {
        ...size,
        x: within(x + right * (halfWidth + gap + size.halfWidth), size.halfWidth, canvas.clientWidth),
        y: within(y + down * (halfHeight + gap + size.halfHeight), size.halfHeight, canvas.clientHeight),
        isFar: gap > gaps[0],
      };
    }
  }
}

/** Each label has the box of what it names. One that is not `needed` stays close or is left out. */
export function drawLabels(pen, labels, keptClear) {
  const taken = [...keptClear, ...labels.filter(({ needed }) => needed).map(({ box }) => box)];
  pen.textAlign = "center";
  for (const { text, colour, box, needed } of labels) {
    pen.font = needed ? `600 ${FONT}` : FONT;
    const places = [
      ...placesAround(box, pen.measureText(text).width, LABEL_GAPS.slice(0, needed ? Infinity : 1)),
    ];
    const free = places.find((place) => !taken.some((other) => overlaps(place, other)));
    const place = free ?? (needed ? places[0] : null);
    if (!place) continue;
    taken.push(place);
    const end = [
      clamp(box.x, place.x - place.halfWidth, place.x + place.halfWidth),
      clamp(box.y, place.y - place.halfHeight, place.y + place.halfHeight),
    ];
    if (place.isFar) paintLine(pen, [[box.x, box.y], end], { colour: `${colour}90` });
    paintText(pen, text, place.x, place.y, colour);
  }
  Object.assign(pen, { font: FONT, textAlign: "left" });
}

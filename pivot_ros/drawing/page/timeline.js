// The timeline: how many things move, and when there were alarms and faults. These are also listed.
import { $, about, frames } from "./run.js";
import { element, markText, timeText } from "./text.js";
import { freshPen, paintLine } from "./symbols.js";

const GRAPH_HEIGHT = 26; // pixels, as for the lanes' names in the style sheet
const LANE_HEIGHT = 13;
const LANES = ["alarm", "blind", "failed", "degraded"].filter((kind) =>
  about.marks.some((mark) => mark.kind === kind)
);
const MOST_ALERTS = 3; // over the picture

/** The first frame that lies within a mark, or else the next. */
export const frameOfMark = ({ first }) => Math.ceil(first / about.stride);

export function fillTimeline() {
  $("scrub").max = frames.length - 1;
  for (const frame of frames) frame.movers = frame.objects.moving.reduce((sum, one) => sum + one, 0);
  $("lanes").append(...["movers", ...LANES].map((name) => element("div", name)));
  $("events").append(...about.marks.map((mark, value) => {
    const span = timeText(mark.start) + (mark.last > mark.first ? ` to ${timeText(mark.end)}` : "");
    const when = element(
      "small",
      [span, mark.problem].filter(Boolean).join(" · "),
    );
    return Object.assign(element("button", element("b", markText(mark)), when), {
      className: `event ${mark.kind}`,
      value,
    });
  }));
  $("event-count").textContent = about.marks.length;
  $("event-section").hidden = !about.marks.length;
}

function drawMarks(number) {
  const pen = freshPen($("marks"));
  const { clientWidth: width, clientHeight: height } = $("marks");
  const across = (frame) => 1 + (frame / (frames.length - 1 || 1)) * (width - 2);
  const most = frames.reduce((top, { movers }) => Math.max(top, movers), 0);
  const graph = frames.map((
    { movers },
    n,
  ) => [across(n), GRAPH_HEIGHT - (movers / (most || 1)) * (GRAPH_HEIGHT - 3)]);
  pen.fillStyle = "#f1f3f6";
  pen.fillRect(0, 0, width, height);
  paintLine(pen, [[0, GRAPH_HEIGHT], ...graph, [width, GRAPH_HEIGHT]], {
    colour: "transparent",
    fill: "#bcd5f2",
  });
  const tones = getComputedStyle(document.body);
  LANES.forEach((lane, row) => {
    pen.fillStyle = tones.getPropertyValue(`--${lane}`);
    for (const { first, last } of about.marks.filter(({ kind }) => kind === lane)) {
      const [from, to] = [across((first - 0.5) / about.stride), across((last + 0.5) / about.stride)];
      pen.fillRect(
        Math.min(from, width - 3),
        GRAPH_HEIGHT + row * LANE_HEIGHT + 2,
        Math.max(to - from, 3),
        LANE_HEIGHT - 4,
      );
    }
  });
  paintLine(pen, [[across(number), 0], [across(number), height]], { colour: "#1463c2", width: 2 });
}

export function showTime(number) {
  const { time } = frames[number];
  Object.assign($("scrub"), { value: number, ariaValueText: timeText(time) });
  $("time").textContent = timeText(time);
  $("stamp").textContent = time.toFixed(6);
  drawMarks(number);
  const now = number * about.stride;
  const urgent = ["blind", "alarm", "failed"].flatMap((kind) =>
    about.marks.filter((mark) => mark.kind === kind && mark.first <= now && now <= mark.last)
  );
  $("alerts").replaceChildren(
    ...urgent.slice(0, MOST_ALERTS).map((mark) => {
      const text = mark.kind === "blind" ? `${markText(mark)}. ${mark.problem}` : markText(mark);
      return Object.assign(element("p", text), { className: mark.kind });
    }),
  );
  if (urgent.length > MOST_ALERTS) $("alerts").lastChild.append(`, and ${urgent.length - MOST_ALERTS} more`);
}

// What holds for the whole run: its name, its warnings, and what was learned.
import { $, about } from "./run.js";
import { element } from "./text.js";

function quantityRow({ title, meaning, value, remark }) {
  const name = element("span", title, element("small", meaning));
  const amount = element("span", element("b", value), element("i", remark));
  return Object.assign(element("div", name, amount), { className: "quantity" });
}

export function fillReport() {
  document.title = $("name").textContent = about.name;
  const kind = about.smoothed ? "Smoothed with hindsight" : "As tracked live";
  $("notes").textContent = [`${kind}, in the frame ${about.frame}.`, ...about.notes].join(" ");
  $("problems").append(...about.problems.map((text) => element("li", text)));
  $("problem-count").textContent = about.problems.length;
  $("problem-section").hidden = !about.problems.length;
  Object.entries(about.learned).forEach(([topic, rows], n) => {
    const radar = element("details", element("summary", topic), ...rows.map(quantityRow));
    $("learned").append(Object.assign(radar, { open: n === 0 }));
  });
  $("learned-section").hidden = !$("learned").children.length;
}

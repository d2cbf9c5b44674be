// Switches between causes and explains steps. Users' text only ever becomes a text node.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const chart = byId("chart");
const detail = byId("detail");
const menu = byId("cause");

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// Reasons quote code in backticks. If the code has some of its own, they all stay as they are.
function prose(sentence) {
  const pieces = sentence.split("`");
  if (pieces.length % 2 === 0 || sentence.includes('"')) return [sentence];
  return pieces.map((piece, at) => (at % 2 ? element("code", "", piece) : piece));
}

function pairs(className, entries) {
  const rows = entries.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]);
  return element("dl", className, ...rows);
}

function describeStep(at, cause) {
  const step = data.steps[at];
  const why = data.special[cause.roles[at]] ?? data.sentences[cause.why[at] ?? step.why];
  const sources = step.sources.map(([thread, where, code]) =>
    element(
      "div",
      "source",
      element("p", "aside", element("b", "", thread), " ", where),
      element("pre", "", code),
    ),
  );
  return [
    element("h3", "", step.label),
    element("p", "why", ...prose(why)),
    ...step.faults.map((fault) => element("p", "fault", ...prose(fault))),
    ...sources,
    pairs("values", step.values),
  ];
}

function describeFold(row) {
  return [
    element("h3", "", row.getAttribute("aria-label")),
    pairs("listing", data.folds[row.dataset.fold]),
    element("p", "aside", ...prose(`\`pycause why SPEC ${data.subject}\` explains any of them.`)),
  ];
}

function start() {
  const hint = [...detail.childNodes];
  const frames = new Map([[0, chart.firstElementChild]]);
  const rows = () => [...chart.querySelectorAll("button")];
  let cause = data.causes[0];
  let selected = null;

  // The chart is one stop for the Tab key, however many rows it has.
  function select(row) {
    selected?.removeAttribute("aria-current");
    const stop = row ?? (chart.contains(selected) ? selected : rows()[0]);
    for (const each of rows()) each.tabIndex = each === stop ? 0 : -1;
    selected = row;
    detail.classList.toggle("open", row !== null);
    if (row === null) return detail.replaceChildren(...hint);
    row.setAttribute("aria-current", "true");
    const close = element("button", "close", "\u00d7");
    close.setAttribute("aria-label", "Close");
    close.addEventListener("click", dismiss);
    const { step } = row.dataset;
    detail.replaceChildren(close, ...(step ? describeStep(step, cause) : describeFold(row)));
    detail.scrollTop = 0;
  }

  function dismiss() {
    selected?.focus({ preventScroll: true });
    select(null);
  }

  function showCause(index) {
    cause = data.causes[index];
    if (!frames.has(cause.chart)) {
      frames.set(cause.chart, byId(`chart-${cause.chart}`).content.firstElementChild);
    }
    const frame = frames.get(cause.chart);
    if (frame !== chart.firstElementChild) chart.replaceChildren(frame);
    for (const row of chart.querySelectorAll("[data-step]")) {
      const { step } = row.dataset;
      const role = step in cause.why ? "chosen" : (cause.roles[step] ?? data.steps[step].role);
      row.className = `step ${role}`;
      row.title = data.roles[role] ?? "";
    }
    byId("meaning").textContent = cause.meaning;
    noteOverflow();
    select(chart.querySelector(`[data-step="${selected?.dataset.step}"]`));
  }

  function noteOverflow() {
    const { scrollWidth, clientWidth } = chart.querySelector(".rows");
    byId("sideways").hidden = scrollWidth <= clientWidth + 1;
  }

  function turn(by) {
    menu.selectedIndex = (menu.selectedIndex + by + menu.length) % menu.length;
    showCause(menu.selectedIndex);
  }

  function move(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const all = rows();
    const at = all.indexOf(event.target);
    const row = all[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: all.length - 1 }[event.key]];
    if (!row) return;
    event.preventDefault();
    select(row);
    row.focus({ preventScroll: true });
    reveal(row);
  }

  // On a narrow screen the chart scrolls sideways, and the step may be off to one side.
  function reveal(row) {
    row.querySelector(".value, .folded, .dot").scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  chart.addEventListener("click", (event) => {
    const row = event.target.closest("button");
    if (!row) return;
    select(row);
    reveal(row);
  });
  chart.addEventListener("keydown", move);
  // The names stay in view outside the part that scrolls sideways, so they have to follow it.
  chart.addEventListener(
    "scroll",
    ({ target }) => {
      if (target.matches(".rows")) target.previousElementSibling.scrollLeft = target.scrollLeft;
    },
    true,
  );
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") dismiss();
  });
  addEventListener("resize", noteOverflow);
  if (menu) {
    menu.addEventListener("change", () => showCause(menu.selectedIndex));
    byId("previous").addEventListener("click", () => turn(-1));
    byId("next").addEventListener("click", () => turn(1));
  }
  showCause(0);
}

// Paper cannot be unfolded.
let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = [...document.querySelectorAll("details:not([open])")];
  for (const each of unfolded) each.open = true;
});
addEventListener("afterprint", () => {
  for (const each of unfolded) each.open = false;
});

document.documentElement.classList.add("scripted");
if (chart) start();

// Shows what the address selects. Users' text only ever becomes a text node.
"use strict";

const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const isShown = (each) => each.checkVisibility?.() ?? each.getClientRects().length > 0;
const keyOf = (link) => link.getAttribute("href").slice(1);

const data = JSON.parse(byId("data").textContent);
const detail = byId("detail");
const menu = byId("cause");
// Without its id, a panel is nothing for the browser to scroll to.
const panels = new Map(all("#panels article").map((each) => [each.id, each]));
for (const each of panels.values()) each.removeAttribute("id");
const charts = new Map([[0, [...(byId("chart")?.childNodes ?? [])]]]);

// The address is #KEY&cause=2&repaired, of which each part may be missing.
let state = {};
let opener = null;

function parse(hash) {
  const [key, ...rest] = hash.slice(1).split("&");
  const cause = Number(rest.find((each) => each.startsWith("cause="))?.slice(6)) - 1;
  return {
    key: key === "-" ? "" : key,
    cause: data.causes?.[cause] ? cause : 0,
    repaired: rest.includes("repaired"),
  };
}

function go(change, replace = false) {
  const next = { ...state, ...change };
  const parts = [next.key || "-", next.cause && `cause=${next.cause + 1}`, next.repaired && "repaired"];
  show(next);
  try {
    history[replace ? "replaceState" : "pushState"](null, "", `#${parts.filter(Boolean).join("&")}`);
  } catch {
    // A sandboxed preview has no address to keep.
  }
}

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function show(next) {
  const before = state;
  state = next;
  if (next.cause !== before.cause && data.causes) showCause(data.causes[next.cause]);
  if (next.repaired !== before.repaired) {
    document.body.classList.toggle("repairing", next.repaired);
    for (const each of all(".switch button")) {
      each.setAttribute("aria-pressed", next.repaired === !each.nextElementSibling);
    }
  }
  showPanel(panels.get(next.key));
  // Each chart is one stop for the Tab key, however many rows it has.
  for (const rows of all(".rows")) {
    const links = [...rows.children];
    const current = links.find((each) => keyOf(each) === next.key);
    const stop = current ?? links.find((each) => each === document.activeElement) ?? links[0];
    for (const each of links) {
      each.tabIndex = each === stop ? 0 : -1;
      if (each === current) each.setAttribute("aria-current", "true");
      else each.removeAttribute("aria-current");
    }
  }
  if (next.cause !== before.cause || next.repaired !== before.repaired) fit();
}

function showCause(cause) {
  if (!byId("chart")) return;
  if (!charts.has(cause.chart)) charts.set(cause.chart, [...byId(`chart-${cause.chart}`).content.childNodes]);
  const nodes = charts.get(cause.chart);
  if (!nodes[0].isConnected) byId("chart").replaceChildren(...nodes);
  for (const part of all("g[data-step]")) {
    const { step } = part.dataset;
    const role = step in cause.why ? "chosen" : (cause.roles[step] ?? data.steps[step]?.[0] ?? "plain");
    part.setAttribute("class", `${part.classList[0]} ${role}`);
  }
  byId("meaning").textContent = cause.meaning;
  if (menu) menu.selectedIndex = state.cause;
}

function showPanel(panel) {
  for (const each of all(".added", detail)) each.remove();
  for (const each of all(".shown", detail)) each.classList.remove("shown");
  detail.classList.toggle("open", Boolean(panel));
  if (!panel) return;
  panel.classList.add("shown");
  const why = panel.querySelector(".why");
  if (why) {
    const [cause, { step }] = [data.causes[state.cause], why.dataset];
    const pieces = data.sentences[data.special[cause.roles[step]] ?? cause.why[step] ?? data.steps[step][1]];
    why.replaceChildren(...pieces.map((each, at) => (at % 2 ? element("code", "", each) : each)));
  }
  const used = all(".terms > div").filter(({ dataset }) =>
    new RegExp(`\\b(${dataset.term})\\b`, "i").test(panel.innerText),
  );
  if (used.length) panel.append(element("dl", "terms added", ...used.map((each) => each.cloneNode(true))));
  detail.scrollTop = 0;
}

// A narrow chart scrolls sideways. It starts with the blamed in view, or else the first thing to blame.
function fit() {
  for (const figure of all(".figure").filter(isShown)) {
    const rows = figure.querySelector(".rows");
    const overflows = rows.scrollWidth > rows.clientWidth + 1;
    figure.querySelector(".sideways").hidden = !overflows;
    const boxes = (selector) => all(selector, rows.parentNode).map((each) => each.getBoundingClientRect()).filter((each) => each.width);
    if (overflows && !rows.dataset.placed) {
      const [around, lanes] = [rows.getBoundingClientRect(), boxes(":is(.blamed, .repaired) .card")];
      const fits = lanes.at(-1)?.right - lanes[0]?.left <= around.width;
      const own = fits ? lanes : [...boxes(".ring.culpable, .undone.culpable"), ...lanes].slice(0, 1);
      if (own.length) rows.scrollLeft += (own[0].left + own.at(-1).right - around.left - around.right) / 2;
      rows.dataset.placed = "yes";
    }
  }
}

function reveal(target, block) {
  for (let each = target; each; each = each.parentElement) if (each.matches("details")) each.open = true;
  const label = target.matches(".rows a") && all(".value, .folded, .dot", target).find((each) => each.getBoundingClientRect().width);
  (label || target).scrollIntoView({ block, inline: "nearest" });
}

function follow() {
  show(parse(location.hash));
  const target = all(".rows [aria-current]").find(isShown) ?? byId(state.key);
  if (target) reveal(target, target.matches("a") ? "center" : "start");
}

function dismiss() {
  if (!panels.has(state.key)) return;
  if (detail.contains(document.activeElement)) opener?.focus({ preventScroll: true });
  go({ key: "" });
}

document.addEventListener("click", (event) => {
  const button = event.target.closest(".switch button");
  if (button) return go({ repaired: !button.nextElementSibling }, true);
  const link = event.target.closest("a[href]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (link.matches(".close")) return dismiss();
  if (!detail.contains(link)) opener = link;
  const key = keyOf(link);
  go({ key, repaired: state.repaired || "repaired" in link.dataset });
  const isRow = link.matches(".rows a");
  if (!panels.has(key)) {
    const target = byId(key);
    reveal(target, "start");
    target.tabIndex = -1;
    target.focus({ preventScroll: true });
  } else if (isRow && event.detail) {
    link.focus({ preventScroll: true });
    reveal(link, "nearest");
  } else {
    detail.focus({ preventScroll: true });
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") return dismiss();
  if (!event.target.matches?.(".rows a") || event.altKey || event.ctrlKey || event.metaKey) return;
  const { previousElementSibling: up, nextElementSibling: down, parentNode: rows } = event.target;
  const row = { ArrowUp: up, ArrowDown: down, Home: rows.firstElementChild, End: rows.lastElementChild }[event.key];
  if (!row) return;
  event.preventDefault();
  opener = row;
  row.focus({ preventScroll: true });
  go({ key: keyOf(row) }, true);
  reveal(row, "nearest");
});

// The names stay in view outside the part that scrolls sideways, so they have to follow it.
document.addEventListener(
  "scroll",
  ({ target }) => {
    if (target.matches?.(".rows")) target.previousElementSibling.scrollLeft = target.scrollLeft;
  },
  true,
);
document.addEventListener("toggle", fit, true);
addEventListener("resize", fit);
addEventListener("hashchange", follow);

if (menu) {
  const turn = (by) => go({ cause: (state.cause + by + menu.length) % menu.length }, true);
  menu.addEventListener("change", () => go({ cause: menu.selectedIndex }, true));
  byId("previous").addEventListener("click", () => turn(-1));
  byId("next").addEventListener("click", () => turn(1));
}

// Paper cannot be unfolded.
let unfolded = [];
addEventListener("beforeprint", () => {
  unfolded = all("main details:not([open])");
  for (const each of unfolded) each.open = true;
});
addEventListener("afterprint", () => {
  for (const each of unfolded) each.open = false;
});

document.documentElement.classList.add("scripted");
follow();

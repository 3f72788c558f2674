// Zooms and pans a task graph by changing its viewBox. A refresh replaces only what is inside, so the view stays.
const STEP = 1.6;
const MAX_SCALE = 2;
const KEY_PIXELS = 80;
const DRAG_PIXELS = 5;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const frame = document.querySelector(".graph");
const svg = frame.querySelector("svg");
const { width, height } = svg.viewBox.baseVal;
// A zoom of 1 fits the whole graph. `x` and `y` are the point of the graph that is in the middle of the frame.
const view = { zoom: 1, x: width / 2, y: height / 2 };
const storageKey = `graph:${location.pathname}`;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const fittingScale = () => Math.min(svg.clientWidth / width, svg.clientHeight / height);
const scale = () => view.zoom * fittingScale();
const keepInside = (middle, shown, whole) => (shown >= whole ? whole / 2 : clamp(middle, shown / 2, whole - shown / 2));

function draw() {
  view.x = keepInside(view.x, svg.clientWidth / scale(), width);
  view.y = keepInside(view.y, svg.clientHeight / scale(), height);
  const [across, down] = [width / view.zoom, height / view.zoom];
  svg.setAttribute("viewBox", `${view.x - across / 2} ${view.y - down / 2} ${across} ${down}`);
  frame.classList.toggle("zoomed", view.zoom > 1);
}

function pan(right, down) {
  view.x += right / scale();
  view.y += down / scale();
  draw();
}

// Keeps the given point of the screen where it is, or else the middle of the frame.
function zoomBy(factor, point) {
  const box = svg.getBoundingClientRect();
  const [right, down] = point ? [point.x - box.x - box.width / 2, point.y - box.y - box.height / 2] : [0, 0];
  view.x += right / scale();
  view.y += down / scale();
  view.zoom = clamp(view.zoom * factor, 1, MAX_SCALE / fittingScale());
  pan(-right, -down);
}

function centreOn(node) {
  const box = node.getBBox();
  Object.assign(view, { x: box.x + box.width / 2, y: box.y + box.height / 2 });
}

// The first step goes to the selected task, and far enough to read it.
function zoomIn() {
  if (view.zoom > 1) return zoomBy(STEP);
  const chosen = svg.querySelector(".chosen");
  if (chosen) centreOn(chosen);
  zoomBy(Math.max(STEP, 0.8 / fittingScale()));
}

const ACTIONS = { "+": zoomIn, "=": zoomIn, "-": () => zoomBy(1 / STEP), 0: () => zoomBy(0) };

for (const button of document.querySelectorAll("[data-zoom]")) button.onclick = ACTIONS[button.dataset.zoom];

frame.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key in ACTIONS) ACTIONS[event.key]();
  else if (event.key in ARROWS && view.zoom > 1) pan(...ARROWS[event.key].map((step) => step * KEY_PIXELS));
  else return;
  event.preventDefault();
});

// On the key and not on focus, since a refresh gives the focus back to a task that the view may have left.
frame.addEventListener("keyup", ({ key, target }) => {
  if (key !== "Tab" || !target.matches(".node")) return;
  centreOn(target);
  draw();
});

// The wheel alone scrolls the page. A touchpad's pinch arrives as the wheel with Ctrl.
frame.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoomBy(Math.exp(-clamp(event.deltaY, -30, 30) / 100), event);
});

// Where each finger, or the mouse, was last seen while it was down.
const pointers = new Map();
let travelled = 0;

frame.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  if (event.isPrimary) pointers.clear();
  pointers.set(event.pointerId, event);
  travelled = 0;
});

addEventListener("pointermove", (event) => {
  const last = pointers.get(event.pointerId);
  if (!last) return;
  const other = [...pointers.values()].find((pointer) => pointer !== last);
  const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
  pointers.set(event.pointerId, event);
  travelled += distance(event, last);
  if (other) zoomBy(distance(event, other) / (distance(last, other) || 1), other);
  else pan(last.x - event.x, last.y - event.y);
});

for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => pointers.delete(event.pointerId));

// A drag that ends on a task does not open it. A click by keyboard has no `detail`.
frame.addEventListener("click", (event) => {
  if (event.detail && travelled > DRAG_PIXELS) event.preventDefault();
});
frame.addEventListener("dragstart", (event) => event.preventDefault());

// Selecting a task loads the page again.
addEventListener("pagehide", () => sessionStorage.setItem(storageKey, JSON.stringify(view)));
addEventListener("resize", () => zoomBy(1));
Object.assign(view, JSON.parse(sessionStorage.getItem(storageKey)));
zoomBy(1);

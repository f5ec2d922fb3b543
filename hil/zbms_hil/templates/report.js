// Zoom. All that a diagram draws lies on one strip, in percent, so zooming widens and moves that strip.
"use strict";

const AROUND_A_COMMAND_M = [-300, 400];

function zoomable(figure) {
  const chart = figure.querySelector(".chart");
  const [strip, pane, ticks] = [".strip", ".window", ".ticks"].map(name => chart.querySelector(name));
  const [start, end, sign, least] = ["start", "end", "sign", "least"].map(key => Number(chart.dataset[key]));
  const [left, width] = ["x", "width"].map(key => Number(pane.getAttribute(key)));
  const along = percent => start + (end - start) * percent / 100;
  const tick = ticks.firstElementChild;
  let from = start, to = end;

  function show(wantedFrom, wantedTo) {
    const span = Math.min(Math.max(wantedTo - wantedFrom, least), end - start);
    from = Math.min(Math.max((wantedFrom + wantedTo - span) / 2, start), end - span);
    to = from + span;
    strip.setAttribute("width", `${100 * (end - start) / span}%`);
    strip.setAttribute("x", `${100 * (start - from) / span}%`);
    drawTicks(span);
    chart.querySelectorAll(".label").forEach(placeLabel);
  }

  function drawTicks(span) {
    const power = 10 ** Math.floor(Math.log10(span / 10));
    const step = power * [1, 2, 5, 10].find(factor => span / (power * factor) <= 10);
    ticks.replaceChildren();
    for (let count = Math.ceil(from / step); count * step <= to; count++) {
      const copy = ticks.appendChild(tick.cloneNode(true));
      copy.setAttribute("x", `${100 * (count * step - from) / span}%`);
      copy.lastElementChild.textContent = Number((sign * count * step).toFixed(3));
    }
  }

  function placeLabel(label) {
    const [first, last, needed, named] = label.dataset.room.split(" ").map(Number);
    const [begins, ends] = [Math.max(along(first), from), Math.min(along(last), to)];
    const isInView = from <= along(named) && (along(named) <= to || !label.matches(".before"));
    const fits = isInView && (ends - begins) / (to - from) * width >= needed;
    label.setAttribute("visibility", fits ? "visible" : "hidden");
    if (fits && !label.matches(".before")) label.setAttribute("x", `${100 * (begins - start) / (end - start)}%`);
  }

  const move = (first, last) => show(from + first * (to - from), from + last * (to - from));
  const tools = Object.assign(document.createElement("div"), {className: "tools"});
  const actions = {
    "Zoom in": () => move(0.25, 0.75),
    "Zoom out": () => move(-0.5, 1.5),
    "Back": () => move(-0.5, 0.5),
    "Forward": () => move(0.5, 1.5),
    "Whole run": () => show(start, end),
  };

  const links = [...document.querySelectorAll(`a[href="#${figure.id}"]`)];
  let current = -1;
  function visit(index) {
    current = (index + links.length) % links.length;
    show(...AROUND_A_COMMAND_M.map(offset => sign * links[current].dataset.at + offset));
  }
  links.forEach((link, index) => link.addEventListener("click", () => visit(index)));
  if (links.length && end - start > 2000) {
    // The next that is not in view already
    const seen = link => from <= sign * link.dataset.at && sign * link.dataset.at <= to && to - from < 2000;
    actions["Next intervention"] = () => visit(Math.max(links.findIndex((link, at) => at > current && !seen(link)), 0));
  }
  for (const [textContent, onclick] of Object.entries(actions)) {
    tools.append(Object.assign(document.createElement("button"), {textContent, onclick}));
  }
  tools.append("Drag across the diagram to zoom in there.");
  chart.after(tools);

  const share = event => (new DOMPoint(event.x, event.y).matrixTransform(chart.getScreenCTM().inverse()).x - left) / width;
  chart.onpointerdown = down => {
    if (down.button) return;
    const box = pane.appendChild(document.createElementNS(chart.namespaceURI, "rect"));
    const chosen = event => [share(down), share(event)].sort((a, b) => a - b);
    box.setAttribute("class", "chosen");
    box.setAttribute("height", "100%");
    chart.setPointerCapture(down.pointerId);
    chart.onpointermove = event => {
      const [first, last] = chosen(event);
      box.setAttribute("x", first * width);
      box.setAttribute("width", (last - first) * width);
    };
    chart.onpointerup = chart.onpointercancel = event => {
      const [first, last] = chosen(event);
      box.remove();
      chart.onpointermove = chart.onpointerup = chart.onpointercancel = null;
      if (event.type === "pointerup" && last - first > 0.01) move(first, last);
    };
  };
  addEventListener("beforeprint", actions["Whole run"]);
}

document.body.classList.add("scripted");
document.querySelectorAll(".zooms").forEach(zoomable);

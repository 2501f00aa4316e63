// Shows the values of the point nearest to the pointer. Places are shares of a figure's width and height.
const tip = document.getElementById("tip");
const dot = document.getElementById("dot");

function nearestPoint(panels, x, y, aspect) {
  const panel = panels.find(({ box: [left, top, right, bottom] }) => x >= left && x <= right && y >= top && y <= bottom);
  let nearest = null;
  for (const series of panel ? panel.series : []) {
    series.x.forEach((across, row) => {
      if (across === null || series.y[row] === null) return;
      const distance = Math.hypot((across - x) * aspect, series.y[row] - y);
      if (!nearest || distance <= nearest.distance) nearest = { series, row, distance };
    });
  }
  return nearest;
}

function hideTip() {
  tip.hidden = dot.hidden = true;
}

for (const figure of document.querySelectorAll("figure.plot")) {
  const svg = figure.querySelector("svg");
  const panels = JSON.parse(figure.querySelector("script").textContent);
  const show = ({ clientX, clientY }) => {
    const { left, top, width, height } = svg.getBoundingClientRect();
    const point = nearestPoint(panels, (clientX - left) / width, (clientY - top) / height, width / height);
    if (!point) return hideTip();
    const { series, row } = point;
    const lines = Object.entries(series.values).map(([title, values]) => `${title}: ${values[row] ?? "–"}`);
    tip.textContent = [series.label, ...lines].filter(Boolean).join("\n");
    tip.hidden = dot.hidden = false;
    dot.style.left = `${left + series.x[row] * width}px`;
    dot.style.top = `${top + series.y[row] * height}px`;
    const beside = (at, size, room) => `${Math.max(0, at + size + 30 < room ? at + 14 : at - size - 14)}px`;
    tip.style.left = beside(clientX, tip.offsetWidth, innerWidth);
    tip.style.top = beside(clientY, tip.offsetHeight, innerHeight);
  };
  svg.addEventListener("pointermove", show);
  svg.addEventListener("pointerdown", show);
  svg.addEventListener("mouseleave", hideTip);
}
addEventListener("wheel", hideTip);

// A line chart that redraws to fit its width, and reads its points out to a pointer or arrow keys.

/**
 * `x` and `y` are axes: `{ label, log, zero, format }`. Each of `series` is
 * `{ name, kind, points, dots, area }`, and a point is `[x, y, note]`. `marker` is `{ x, name }`.
 */
function chart({ title, caption, x, y, series, marker, height = 260 }) {
  const fits = (axis, value) => Number.isFinite(value) && (!axis.log || value > 0);
  series = series
    .map((one) => ({ ...one, points: one.points.filter(([a, b]) => fits(x, a) && fits(y, b)) }))
    .filter((one) => one.points.length);
  if (!series.length) {
    return card(title, html("p", { class: "empty" }, "These traces give nothing to plot here."));
  }
  const all = series.flatMap(({ name, points }) => points.map((point) => ({ name, point })));
  const label = `${title}. The arrow keys step through its points.`;
  const picture = svg("svg", { height, tabindex: 0, role: "img", "aria-label": label });
  const readout = html("div", { class: "readout", "aria-live": "polite" });
  const plot = html("div", { class: "plot" }, picture, readout);
  const ring = svg("circle", { class: "ring", r: 0 });
  let place;
  let chosen = -1;

  function choose(index) {
    chosen = index;
    ring.setAttribute("r", index < 0 ? 0 : 6);
    readout.textContent = "";
    if (index < 0) return;
    const { name, point } = all[index];
    const [cx, cy] = place(point);
    fill(ring, { cx, cy }, []);
    const values = [x, y].map(
      (axis, which) => `${axis.label}: ${(axis.format ?? figure)(point[which])}`,
    );
    readout.textContent = [point[2] ? `${name}, ${point[2]}` : name, ...values].join("\n");
    readout.style.cssText = cx > plot.clientWidth / 2 ? "left: 48px" : "right: 0";
  }

  new ResizeObserver(() => {
    place = drawChart(picture, { x, y, series, marker, height, width: plot.clientWidth });
    picture.append(ring);
    choose(chosen);
  }).observe(plot);

  picture.onpointermove = picture.onpointerdown = (event) => {
    const { left, top } = picture.getBoundingClientRect();
    const gaps = all
      .map(({ point }) => place(point))
      .map(([a, b]) => Math.hypot(left + a - event.clientX, top + b - event.clientY));
    choose(gaps.indexOf(Math.min(...gaps)));
  };
  picture.onpointerleave = (event) => event.pointerType === "mouse" && choose(-1);
  picture.onblur = () => choose(-1);
  picture.onkeydown = (event) => {
    const last = all.length - 1;
    const next = {
      ArrowRight: Math.min(chosen + 1, last),
      ArrowLeft: Math.max(chosen - 1, 0),
      Home: 0,
      End: last,
      Escape: -1,
    };
    if (!(event.key in next)) return;
    event.preventDefault();
    choose(next[event.key]);
  };
  return card(title, legend(series), plot, caption && html("p", {}, caption));
}

/** Returns the function that places a point in pixels. */
function drawChart(picture, { x, y, series, marker, width, height }) {
  const points = series.flatMap((one) => one.points);
  const across = scaleFor(x, points.map((point) => point[0]).concat(marker?.x ?? []));
  const up = scaleFor(
    y,
    points.map((point) => point[1]),
  );
  const [xText, yText] = [x.format ?? brief, y.format ?? brief];
  const yTicks = up.ticks(Math.floor(height / 40));
  const left = 30 + 7 * Math.max(2, ...yTicks.map((tick) => yText(tick).length));
  const [right, top, bottom] = [width - 12, marker ? 18 : 8, height - 42];
  const px = (value) => left + across.share(value) * (right - left);
  const py = (value) => bottom - up.share(value) * (bottom - top);
  const place = ([a, b]) => [px(a), py(b)];
  const text = (words, x, y, anchor, more) =>
    svg("text", { x, y, "text-anchor": anchor, ...more }, words);
  const upright = (at, kind) => svg("line", { class: kind, x1: at, x2: at, y1: top, y2: bottom });

  // A long label leaves no room for the next.
  let free = -Infinity;
  const xTicks = across.ticks(Math.max(3, Math.floor((right - left) / 55))).filter((tick) => {
    const half = 4 * xText(tick).length + 3;
    if (px(tick) - half < free) return false;
    free = px(tick) + half;
    return true;
  });

  const axes = [
    xTicks.map((tick) => [
      upright(px(tick), "gridline"),
      text(xText(tick), px(tick), bottom + 17, "middle"),
    ]),
    yTicks.map((tick) => [
      svg("line", { class: "gridline", x1: left, x2: right, y1: py(tick), y2: py(tick) }),
      text(yText(tick), left - 7, py(tick) + 4, "end"),
    ]),
    text(x.label, (left + right) / 2, height - 5, "middle"),
    text(y.label, -(top + bottom) / 2, 12, "middle", { transform: "rotate(-90)" }),
  ];
  const mark = marker && [
    upright(px(marker.x), "marker"),
    text(marker.name, Math.min(px(marker.x), width - 32), top - 6, "middle"),
  ];
  const lines = series.toReversed().map(({ kind, points, dots, area }) => {
    const placed = points.map(place);
    return [
      area &&
        svg("path", { class: `area ${kind}`, d: `${through(placed)}V${bottom}H${placed[0][0]}Z` }),
      svg("path", { class: `line ${kind}`, d: through(placed) }),
      (dots || placed.length === 1) &&
        placed.map(([cx, cy]) => svg("circle", { class: `dot ${kind}`, cx, cy, r: 4.5 })),
    ];
  });
  picture.replaceChildren();
  fill(picture, {}, [axes, mark, lines]);
  return place;
}

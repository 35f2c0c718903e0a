// Builds elements and words. Text only ever enters the page as text nodes, never as markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** Children may be nested in lists. Those that are null or false are left out. */
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const section = (title, intro, ...children) =>
  html("section", {}, html("h2", {}, title), intro && html("p", {}, intro), children);

const grid = (...cards) => html("div", { class: "grid" }, cards);

const card = (title, ...children) =>
  html("figure", { class: "card" }, html("h3", {}, title), children);

const tile = (title, isHeld, ...body) =>
  html(
    "div",
    { class: "card" },
    html("h3", {}, title, isHeld && html("span", { class: "held" }, "held equal")),
    body,
  );

const tableCard = (heads, bodies) =>
  html(
    "div",
    { class: "card scroll", tabindex: 0, role: "region", "aria-label": "Scores at each tolerance" },
    html(
      "table",
      {},
      html(
        "thead",
        {},
        html(
          "tr",
          {},
          heads.map((head) => html("th", { scope: "col" }, head)),
        ),
      ),
      bodies,
    ),
  );

/** Each of `facts` is a list of phrases, of which those that are null or false are left out. */
function factList(facts) {
  const entry = ([name, parts]) => [
    html("dt", {}, name),
    html("dd", {}, parts.filter(Boolean).join("; ")),
  ];
  return section("Setup", null, html("dl", { class: "card" }, Object.entries(facts).map(entry)));
}

const legend = (series) =>
  html(
    "div",
    { class: "legend" },
    series.map(({ kind, name }) => html("span", { class: kind }, name)),
  );

/** Rows of `{ name, kind, value }` as bars from zero. */
function bars(rows, format) {
  const most = Math.max(...rows.map((row) => row.value)) || 1;
  const cells = ({ name, kind, value }) => [
    html("span", {}, name),
    html("i", { class: kind, style: `width: ${(100 * value) / most}%` }),
    html("b", {}, format(value)),
  ];
  return html("div", { class: "bars" }, rows.map(cells));
}

/** An SVG path through points. */
const through = (points) =>
  points.map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

const whole = (value) => Math.round(value).toLocaleString("en");

const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/** To three significant digits, or to the unit if it has more. */
function figure(value) {
  if (value == null) return "";
  if (Math.abs(value) >= 99.95 || value === 0) return whole(value).replace("-", "−");
  const digits = Math.abs(value) < 1e-3 ? value.toExponential(2) : value.toPrecision(3);
  return digits.replaceAll("-", "−");
}

/** Without trailing zeros, for an axis or a setting. */
function brief(value) {
  const size = Math.abs(value);
  if (size > 0 && size < 1e-4) return Number(value.toPrecision(3)).toExponential();
  const notation = size >= 1e4 ? "compact" : "standard";
  return value.toLocaleString("en", { notation, maximumSignificantDigits: 4 }).replace("-", "−");
}

const percent = (share) => (share == null ? "" : `${(100 * share).toFixed(1).replace("-", "−")}%`);

const briefPercent = (share) => `${Number((100 * share).toPrecision(3))}%`;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

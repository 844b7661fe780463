// Draws the records of plots/drawing.py into an SVG element. The HTML report shows it as it is,
// and the console lays it over a map. Every text is set as text, never as markup.

const MOST_LABELS = 70;
const LONGEST_LABEL = 24;
const LETTER_WIDTH = 8.5; // Pixels
const LINE_HEIGHT = 16;
const NAME_ABOVE = -8;
const AREA_NAME_ABOVE = -15;
const LOWEST_NAME = 10 * LINE_HEIGHT;

// Outlines in pixels, about the marker's position. Shape and sign say what colour says too.
const DISC = "M-9 0a9 9 0 1 0 18 0a9 9 0 1 0-18 0";
const AGENT_OUTLINES = {
  team: "M-8-8h16v16h-16z",
  uav: "M0-11l10 18h-20z",
  robot: "M0-10l9 5v10l-9 5-9-5v-10z",
};
const STEPS = "M-9 9v-6h6v-6h6v-6h6v18z";
const RELAY = "M-8-7h16l-8 15z";
const PLACE_OUTLINES = {
  last_known: "M0-12l3.5 8 8.5.5-6.5 5.5 2 8.5-7.5-4.5-7.5 4.5 2-8.5-6.5-5.5 8.5-.5z",
  clue: "M0-9l9 9-9 9-9-9z",
  connector: STEPS,
  closed_connector: STEPS,
  exit: "M-9-4h8v-6l11 10-11 10v-6h-8z",
  hazard_source: "M0-12c3 6 8 8 8 14a8 8 0 0 1-16 0c0-3 2-5 3-7l2 3c2-3 3-6 3-10z",
  base: "M-8 10l6-14a4.5 4.5 0 1 1 4 0l6 14z",
  relay: RELAY,
  dead_relay: RELAY,
  expected: AGENT_OUTLINES.robot,
  sensor: "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
};
const PLACE_OUTLINE = "M-6-6h12v12h-12z";
const CROSSED_OUT = ["closed_connector", "dead_relay"];
const DOUBTS = {assumed: " (assumed)", stale: " (last known)"};
const SIGNS = {saved: "✓", missed: "!", unconfirmed: "?", dismissed: "×", late: "✓", carried: "↑"};

function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const label = (text, attributes = {x: 13, y: NAME_ABOVE}) =>
  svg("text", {class: "label", ...attributes}, text.slice(0, LONGEST_LABEL));

export const percent = share =>
  share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`;

const pathThrough = (points, toScreen) =>
  points
    .map((point, index) => (index ? "L" : "M") + toScreen(point).map(n => n.toFixed(1)))
    .join("");

// A painter turns a record into a figure: an element, and the attribute that places it in a view.

function marker(position, attributes, ...children) {
  const placing = toScreen => ["transform", `translate(${toScreen(position)})`];
  return {element: svg("g", attributes, ...children), placing};
}

function lines(rings, attributes, ...children) {
  const placing = toScreen => ["d", rings.map(ring => pathThrough(ring, toScreen)).join("")];
  return {element: svg("path", attributes, ...children), placing};
}

function image({address, origin: [x, y, yaw], cell, size: [width, height]}) {
  const element = svg("image", {href: address, width, height, preserveAspectRatio: "none"});
  const [cos, sin] = [cell * Math.cos(yaw), cell * Math.sin(yaw)];
  function placing(toScreen) {
    const corner = toScreen([x, y]);
    const step = (dx, dy, cells) =>
      toScreen([x + cells * dx, y + cells * dy]).map((n, axis) => (n - corner[axis]) / cells);
    return [
      "transform",
      `matrix(${[...step(cos, sin, width), ...step(-sin, cos, height), ...corner]})`,
    ];
  }
  return {element, placing};
}

function area(shape) {
  if (shape.geometry === "Point") return null;
  const fill = shape.geometry === "Polygon" ? shape.fill : "none";
  const paint = {
    class: `shape ${shape.role}`,
    stroke: shape.colour,
    fill,
    "fill-opacity": shape.opacity,
  };
  return lines(shape.rings, paint, svg("title", {}, shape.label || shape.legend));
}

const hatching = shape =>
  shape.searched
    ? lines(shape.rings, {class: "hatching", "fill-opacity": 0.15 + 0.6 * shape.searched})
    : null;

// The end of a long name tells the parts of one trail apart.
const shortened = name => (name.length > 18 ? `${name.slice(0, 10)}…${name.slice(-7)}` : name);

function placeName(shape) {
  if (shape.anchor) {
    const text = label(`${shortened(shape.label)} · ${percent(shape.chance)}`, {
      "text-anchor": "middle",
      y: AREA_NAME_ABOVE,
    });
    if (shape.note) text.textContent += " · left out";
    return marker(shape.anchor, {class: "area-name"}, text);
  }
  if (shape.geometry !== "Point") return null;
  const name = CROSSED_OUT.includes(shape.role) ? `× ${shape.label}` : shape.label;
  const outline = svg("path", {d: PLACE_OUTLINES[shape.role] ?? PLACE_OUTLINE, fill: shape.colour});
  return marker(
    shape.rings[0][0],
    {class: `marker ${shape.role}`},
    svg("title", {}, shape.label || shape.legend),
    outline,
    // To the left, as the names of people and agents are to the right.
    shape.is_named ? label(name, {x: -13, y: 4, "text-anchor": "end"}) : "",
  );
}

const caption = ({id, bounds: [west, , , north]}) =>
  marker([west, north], {class: "level-name"}, label(id, {y: -6}));

const line =
  name =>
  ({points, after_climbs = [], kind, colour}) =>
    lines([points, ...after_climbs], {class: `${name} ${kind}`, stroke: colour});

function person({id, position, state}) {
  if (!position) return null;
  const sign = svg("text", {class: "sign", y: 4.5}, SIGNS[state] ?? "");
  const halo = state === "unconfirmed" ? [svg("circle", {class: "halo", r: 17})] : [];
  return marker(
    position,
    {class: `marker person ${state}`},
    svg("title", {}, id),
    ...halo,
    svg("path", {d: DISC}),
    sign,
    label(id),
  );
}

function agent({id, position, kind, colour, trouble, certainty = "known"}) {
  if (!position) return null;
  const d = AGENT_OUTLINES[kind] ?? AGENT_OUTLINES.robot;
  const outline = svg("path", {d, fill: colour, color: colour});
  const name = label(id);
  name.textContent += DOUBTS[certainty] ?? "";
  const halo = trouble ? [svg("circle", {class: "halo", r: 17})] : [];
  return marker(
    position,
    {class: `marker agent ${certainty}`},
    svg("title", {}, id),
    ...halo,
    outline,
    name,
  );
}

const widthOf = name => name.textContent.length * LETTER_WIDTH;

/** A function that takes the room for one line of text, and says whether that was free. */
function roomForNames() {
  const taken = [];
  return (left, y, width) => {
    const isApart = other =>
      other.left > left + width ||
      left > other.left + other.width ||
      Math.abs(other.y - y) >= LINE_HEIGHT - 1;
    const isFree = taken.every(isApart);
    if (isFree) taken.push({left, y, width});
    return isFree;
  };
}

// A replan changes the records of a thousand people at once, but hardly any of their markers.
const haveOneMarker = (one, other) =>
  one.id === other.id && one.state === other.state && `${one.position}` === `${other.position}`;

// From the bottom up: the table that each sheet shows, and its painter.
const SHEETS = [
  ["layers", image],
  ["levels", caption],
  ["shapes", area],
  ["shapes", hatching],
  ["tracks", line("track")],
  ["routes", line("route")],
  ["shapes", placeName],
  ["survivors", person],
  ["agents", agent],
];

export class Drawing {
  #sheets;
  #toScreen = () => [0, 0];
  #size = [0, 0];
  #selected = null;
  #named = []; // The people whose names are shown, which those of agents keep clear of.

  constructor(element) {
    this.element = element;
    this.#sheets = SHEETS.map(([table, paint]) => ({
      table,
      paint,
      group: svg("g"),
      figures: new Map(),
    }));
    element.classList.add("drawing");
    const tile = {
      id: "hatching",
      width: 9,
      height: 9,
      patternUnits: "userSpaceOnUse",
      patternTransform: "rotate(45)",
    };
    element.append(svg("pattern", tile, svg("rect", {width: 2, height: 9, fill: "#3d4852"})));
    element.append(...this.#sheets.map(sheet => sheet.group));
  }

  /** Takes {table: {key: record}}, where a null record removes the figure. */
  apply(changes) {
    for (const sheet of this.#sheets) {
      for (const [key, record] of Object.entries(changes[sheet.table] ?? {}))
        this.#draw(sheet, key, record);
    }
    if (changes.layers) this.#stack(this.#sheets[0]);
    if (changes.survivors || changes.shapes) this.#thinNames();
    if (changes.agents || changes.shapes) this.#spreadAgentNames();
  }

  /** `toScreen` turns [x, y] in metres into pixels of an element of this size. */
  look(toScreen, size) {
    this.#toScreen = toScreen;
    this.#size = size;
    for (const sheet of this.#sheets) sheet.figures.forEach(figure => this.#place(figure));
    this.#thinNames();
    this.#spreadAgentNames();
  }

  /** Shows all of [west, south, east, north], as large as the element allows. */
  fit([west, south, east, north]) {
    const {width, height} = this.element.getBoundingClientRect();
    const scale = Math.min(width / (east - west), height / (north - south));
    const toScreen = ([x, y]) => [
      width / 2 + scale * (x - (west + east) / 2),
      height / 2 - scale * (y - (south + north) / 2),
    ];
    this.element.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.look(toScreen, [width, height]);
  }

  /** Marks one figure, given as {table, key}, or none. */
  select(subject) {
    this.#selected = subject;
    for (const sheet of this.#sheets)
      sheet.figures.forEach((figure, key) => this.#mark(sheet, key, figure));
  }

  /** The {table, key} of the figure that an element belongs to, if it belongs to one. */
  subjectOf(element) {
    const data = element.closest?.("[data-key]")?.dataset;
    return data ? {table: data.table, key: data.key} : null;
  }

  #draw(sheet, key, record) {
    const old = sheet.figures.get(key);
    if (sheet.paint === person && old && record && haveOneMarker(old.record, record)) return;
    const figure = record && sheet.paint(record);
    if (!figure) {
      old?.element.remove();
      sheet.figures.delete(key);
      return;
    }
    Object.assign(figure.element.dataset, {table: sheet.table, key});
    Object.assign(figure, {record, looks: figure.element.outerHTML});
    // What has only moved keeps its element, or a click on a moving agent would be lost.
    if (old?.looks === figure.looks) figure.element = old.element;
    else if (old) old.element.replaceWith(figure.element);
    else sheet.group.append(figure.element);
    sheet.figures.set(key, figure);
    this.#place(figure);
    this.#mark(sheet, key, figure);
  }

  #place({element, placing}) {
    element.setAttribute(...placing(this.#toScreen));
  }

  #mark(sheet, key, figure) {
    const table = sheet.table === "routes" ? "agents" : sheet.table;
    figure.element.classList.toggle(
      "selected",
      this.#selected?.table === table && this.#selected.key === key,
    );
  }

  #stack({figures, group}) {
    const inOrder = [...figures.values()].sort((a, b) => a.record.order - b.record.order);
    group.append(...inOrder.map(figure => figure.element));
  }

  /** Names that could not be read wait until the view is closer. The likeliest area's is first. */
  #thinNames() {
    const people = this.#sheetOf(person);
    const isInView = ({record}) =>
      this.#toScreen(record.position).every((n, axis) => n >= 0 && n <= this.#size[axis]);
    const inView = [...people.figures.values()].filter(isInView);
    people.group.classList.toggle("crowded", inView.length > MOST_LABELS);
    this.#named = inView.length > MOST_LABELS ? [] : inView;

    const areas = [...this.#sheetOf(placeName).figures.values()].filter(area => area.record.anchor);
    const claim = roomForNames();
    for (const {record, element} of areas.sort((a, b) => b.record.chance - a.record.chance)) {
      const [x, y] = this.#toScreen(record.anchor);
      element.classList.toggle(
        "crowded-out",
        !claim(x - widthOf(element) / 2, y, widthOf(element)),
      );
    }
  }

  /** Agents that are together, as they are at the start, have their names one below another. */
  #spreadAgentNames() {
    const claim = roomForNames();
    for (const {record, element} of this.#sheetOf(placeName).figures.values()) {
      if (!record.anchor || element.classList.contains("crowded-out")) continue;
      const [x, y] = this.#toScreen(record.anchor);
      claim(x - widthOf(element) / 2, y + AREA_NAME_ABOVE, widthOf(element));
    }
    for (const {record, element} of this.#named) {
      const [x, y] = this.#toScreen(record.position);
      claim(x, y + NAME_ABOVE, widthOf(element.lastChild));
    }
    for (const {record, element} of this.#sheetOf(agent).figures.values()) {
      const [x, y] = this.#toScreen(record.position);
      const name = element.lastChild;
      let below = LINE_HEIGHT;
      while (!claim(x, y + below, widthOf(name)) && below < LOWEST_NAME) below += LINE_HEIGHT;
      if (name.getAttribute("y") !== String(below)) name.setAttribute("y", below);
    }
  }

  #sheetOf(paint) {
    return this.#sheets.find(sheet => sheet.paint === paint);
  }
}

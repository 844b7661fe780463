// The lists beside the map: alerts, agents, people and the timeline; and the map's legend.

import {byId, make, setText, showRows, swatch} from "./dom.js";
import {percent} from "./drawing.js";
import {named} from "./focus.js";
import {choiceButton} from "./orders.js";
import {duration, sentence} from "./words.js";

const MOST_PEOPLE = 60;
const LOW_BATTERY = 0.2;
const JUST_NOW = 100; // Seconds
const SHORT_OF_TIME = 600;
const PEOPLE_LEGEND = {
  unconfirmed: "possible find",
  waiting: "waiting",
  carried: "being carried out",
  missed: "nobody in time",
  late: "reached late",
  saved: "saved",
  dismissed: "dismissed",
};
const PEOPLE_ORDER = Object.keys(PEOPLE_LEGEND);
const DOUBTS = {assumed: " · position assumed", stale: " · position old"};
const NO_AGENTS = "No agent has reported yet. Each robot appears here once it is on the network.";
const HATCHED = "repeating-linear-gradient(135deg, #3d4852 0 2px, white 2px 5px)";

function row({table, key, mark, kind, aside, tone, lines}, select) {
  const button = make(
    "button",
    {className: "row", onclick: () => select({table, key})},
    make("b", {}, swatch(mark, kind), key),
    make("span", {className: `aside ${tone}`}, aside),
    lines
      .filter(([text]) => text)
      .map(([text, className]) => make("span", {className: `wide ${className}`}, text)),
  );
  return make("li", {}, named(button, key));
}

export const showButton = (subject, select) =>
  named(make("button", {onclick: () => select(subject)}, "Show"), subject.key);

export function showAlerts(feed, select) {
  const alerts = feed.all("alerts").sort((a, b) => b.urgent - a.urgent);
  showRows(byId("alerts"), alerts, ({text, urgent, subject, choices}) => {
    const show = subject && showButton(subject, select);
    const buttons =
      (subject || choices.length > 0) &&
      make("div", {className: "buttons"}, choices.map(choiceButton), show);
    return make("li", {className: urgent ? "urgent" : ""}, make("b", {}, text), buttons);
  });
  document.title = alerts.length ? `(${alerts.length}) Mission console` : "Mission console";
}

function linkInWords({link, heard_at, certainty}, now) {
  if (link === "linked") return "linked";
  if (heard_at === null) return link === "by_hand" ? "position assumed" : "not heard yet";
  if (link === "out_of_range") return `silent for ${duration(now - heard_at)}`;
  const when = now - heard_at < JUST_NOW ? "just now" : `${duration(now - heard_at)} ago`;
  return `heard ${when}${DOUBTS[certainty] ?? ""}`;
}

export function showAgents(feed, select) {
  const {now} = feed.get("mission", "clock");
  const items = feed.all("agents").map(agent => ({
    table: "agents",
    key: agent.id,
    mark: agent.colour,
    kind: agent.kind,
    aside: [
      agent.level,
      agent.battery !== null &&
        `${agent.link === "by_hand" ? "phone" : "battery"} ${percent(agent.battery)}`,
      linkInWords(agent, now),
    ]
      .filter(Boolean)
      .join(" · "),
    tone: agent.link === "silent" || (agent.battery ?? 1) <= LOW_BATTERY ? "bad" : "faint",
    lines: [
      agent.trouble ? [agent.trouble, "bad"] : [agent.doing, ""],
      ...(agent.unacknowledged ? [["Has not acknowledged this", "bad"]] : []),
      ...(agent.link !== "linked" && agent.orders_lacking?.length
        ? [[`Orders not received: ${agent.orders_lacking.length}`, "faint"]]
        : []),
    ],
  }));
  showRows(byId("agents"), items, item => row(item, select));
  setText(byId("agents-note"), items.length ? "" : NO_AGENTS);
}

function timeLeft({state, deadline}, now) {
  if (deadline === null || ["saved", "late", "dismissed", "carried"].includes(state))
    return {aside: "", tone: ""};
  const left = deadline - now;
  return {
    aside: `${duration(left)} ${left < 0 ? "overdue" : "left"}`,
    tone: left < SHORT_OF_TIME ? "bad" : "faint",
  };
}

export function showPeople(feed, select) {
  const {now} = feed.get("mission", "clock");
  const wanted = byId("filter").value.trim().toLowerCase();
  const rank = person => PEOPLE_ORDER.indexOf(person.state);
  const people = feed.all("survivors").filter(person => person.id.toLowerCase().includes(wanted));
  people.sort((a, b) => rank(a) - rank(b) || (a.deadline ?? 1e12) - (b.deadline ?? 1e12));
  const items = people.slice(0, MOST_PEOPLE).map(person => ({
    table: "survivors",
    key: person.id,
    mark: `var(--${person.state})`,
    ...timeLeft(person, now),
    lines: [
      [person.status, ""],
      [[person.level && `On ${person.level}`, person.finding].filter(Boolean).join(" · "), "faint"],
    ],
  }));
  showRows(byId("people"), items, item => row(item, select));
  const more = people.length - items.length;
  const none = wanted ? "Nobody has that name." : "Nobody has been found yet.";
  setText(
    byId("people-note"),
    more ? `${more} more. Find them by name, or on the map.` : people.length ? "" : none,
  );
}

export function showTimeline(feed) {
  const entries = feed.all("timeline").sort((a, b) => b.at - a.at || b.number - a.number);
  showRows(byId("timeline"), entries, ({time, text, is_warning}) =>
    make(
      "li",
      {},
      make("time", {}, time),
      make("span", {className: is_warning ? "bad" : ""}, text),
    ),
  );
}

export function showLegend(feed) {
  const entries = new Map(
    feed
      .all("layers")
      .filter(layer => layer.legend)
      .map(layer => [layer.legend, layer.colour]),
  );
  for (const {legend, role, fill} of feed.all("shapes"))
    entries.set(role === "subarea" ? "chance that the person is here" : legend, fill);
  if (feed.all("shapes").some(shape => shape.searched)) entries.set("searched", HATCHED);
  const states = new Set(feed.all("survivors").map(person => person.state));
  for (const state of PEOPLE_ORDER.filter(state => states.has(state)))
    entries.set(PEOPLE_LEGEND[state], `var(--${state})`);
  showRows(byId("legend"), [...entries], ([text, colour]) =>
    make("li", {}, swatch(colour), sentence(text)),
  );
}

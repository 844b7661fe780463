// The operator's page: the map, the lists beside it, and the mission's own buttons.

import {announce} from "./attention.js";
import {Details} from "./details.js";
import {byId, setText, showRows} from "./dom.js";
import {Feed, request} from "./link.js";
import {showAgents, showAlerts, showLegend, showPeople, showTimeline} from "./lists.js";
import {MissionMap} from "./map.js";
import {choiceButton} from "./orders.js";
import {Playback} from "./playback.js";
import {offerTools} from "./tools.js";
import {elapsed, sentence} from "./words.js";

const LINK_TROUBLE = {
  lost: "No connection to the mission. What you see may be old. Reconnecting…",
  refused: "This link no longer works. The present one is in the .link.txt file beside the journal.",
};

const feed = new Feed(show);
const details = new Details(feed, subject => map.drawing.select(subject));
const playback = new Playback();
let map = null;
let missionName = null;
let hasFitted = false;
let isLive = false;

function select(subject) {
  const record = feed.get(subject.table, subject.key);
  if (record?.position) map.bringIntoView(record.position);
  details.open(subject);
}

function begin(summary) {
  missionName = summary.name;
  map = new MissionMap(byId("map"), summary);
  map.onSelect = subject => details.open(subject);
  offerTools(map, feed, summary.origin);
  byId("fit").onclick = fit;
}

async function fit() {
  hasFitted = true;
  const {bounds} = await request("api/extent").catch(() => ({}));
  if (bounds) map.showBounds(bounds, {paddingTopLeft: [0, 50], paddingBottomRight: [0, 30]});
  else hasFitted = false; // There is nothing to show yet.
}

function showSummary({state, mode, headline, planning, choices, has_scenario, takes_clues, zone}) {
  setText(byId("since"), `since the incident${zone ? ` · times in ${zone}` : ""}`);
  const name = state === "aborted" ? "ended" : state;
  const words = {simulated: `${name} · simulated`, playback: "playback"}[mode] ?? name;
  Object.assign(byId("state"), {
    textContent: sentence(words),
    className: mode === "playback" ? "" : state,
  });
  setText(byId("headline"), planning ? `${headline} · planning…` : headline);
  showRows(byId("commands"), choices, choiceButton);
  document.body.classList.toggle("playback", mode === "playback");
  document.body.classList.toggle("over", !choices.length);
  byId("phones").hidden = mode === "playback";
  byId("scenario").hidden = !has_scenario;
  byId("add-clue").hidden = !takes_clues;
}

function show(changes) {
  byId("link").hidden = !(feed.link in LINK_TROUBLE);
  setText(byId("link"), LINK_TROUBLE[feed.link] ?? "");
  document.body.classList.toggle("stale", feed.link !== "live");
  const wasLive = isLive;
  isLive = feed.link === "live";
  if (!isLive) return;
  const summary = feed.get("mission", "summary");
  if (!summary || (map && summary.name !== missionName)) return location.reload();
  if (!map) begin(summary);
  else if (summary.mode !== "playback" && wasLive) announce(changes);
  if (!hasFitted) fit();
  map.drawing.apply(changes);
  if (changes.mission?.summary) showSummary(summary);
  if (changes.alerts) showAlerts(feed, select);
  if (changes.shapes || changes.layers || changes.survivors) showLegend(feed);
  const {now} = feed.get("mission", "clock");
  setText(byId("elapsed"), elapsed(now));
  playback.show(feed.get("mission", "playback"), now);
  showLists();
  details.follow();
}

function showLists() {
  if (!map) return;
  setText(byId("agent-count"), `(${feed.count("agents")})`);
  setText(byId("people-count"), `(${feed.count("survivors")})`);
  if (!byId("agents-tab").hidden) showAgents(feed, select);
  if (!byId("people-tab").hidden) showPeople(feed, select);
  if (!byId("timeline-tab").hidden) showTimeline(feed);
}

for (const tab of byId("tabs").children) {
  tab.onclick = () => {
    for (const other of byId("tabs").children) {
      other.setAttribute("aria-selected", other === tab);
      byId(other.getAttribute("aria-controls")).hidden = other !== tab;
    }
    showLists();
  };
}
byId("filter").oninput = showLists;
feed.connect();

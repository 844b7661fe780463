// Replays a report. It follows drawing.js in one script, so `Drawing` is in scope.

const PLAY_SECONDS = 30;
const FRAMES_A_SECOND = 20;

const replay = JSON.parse(document.getElementById("replay").textContent);
const slider = document.getElementById("time");
const button = document.getElementById("play");
const drawing = new Drawing(document.getElementById("map"));
const shown = {shapes: new Map(), survivors: new Map()};

/** The points of a track of [t, x, y] rows, up to where it is at `now`. */
function pathUntil(track, now) {
  const next = track.findIndex(row => row[0] > now);
  let rows = next < 0 ? track : track.slice(0, next || 1);
  if (next > 0) {
    const [from, to] = [track[next - 1], track[next]];
    const share = (now - from[0]) / (to[0] - from[0]);
    rows = [...rows, from.map((value, axis) => value + share * (to[axis] - value))];
  }
  return rows.map(row => row.slice(1));
}

function stateAt(person, now) {
  if (person.since > now) return null;
  return now >= Math.min(person.settled ?? Infinity, replay.end) ? person.state : "waiting";
}

function show() {
  const now = Number(slider.value) + 0.01;
  const changes = {shapes: {}, survivors: {}, tracks: {}, agents: {}};
  function set(table, key, record, state) {
    if (shown[table].get(key) !== state) changes[table][key] = state ? {...record, state} : null;
    shown[table].set(key, state);
  }
  for (const [key, shape] of Object.entries(replay.shapes))
    set("shapes", key, shape, shape.since <= now);
  replay.survivors.forEach((person, key) => set("survivors", key, person, stateAt(person, now)));
  replay.agents.forEach((agent, key) => {
    const points = pathUntil(agent.track, now);
    changes.tracks[key] = {...agent, points};
    changes.agents[key] = {...agent, position: points.at(-1)};
  });
  drawing.apply(changes);
  const whole = Math.floor(now);
  const two = number => String(number % 60).padStart(2, "0");
  document.getElementById("clock").textContent = [
    Math.floor(whole / 3600),
    two(Math.floor(whole / 60)),
    two(whole),
  ].join(":");
}

let timer = null;
function togglePlay() {
  button.textContent = timer ? "Play" : "Pause";
  if (timer) {
    clearInterval(timer);
    timer = null;
    return;
  }
  const isOver = () => Number(slider.value) >= replay.end - 0.01;
  if (isOver()) slider.value = replay.start;
  timer = setInterval(() => {
    slider.value =
      Number(slider.value) + (replay.end - replay.start) / PLAY_SECONDS / FRAMES_A_SECOND;
    show();
    if (isOver()) togglePlay();
  }, 1000 / FRAMES_A_SECOND);
}

if (replay.bounds) {
  const [west, south, east, north] = replay.bounds;
  drawing.element.style.aspectRatio = (east - west) / (north - south);
  drawing.fit(replay.bounds);
  new ResizeObserver(() => drawing.fit(replay.bounds)).observe(drawing.element);
} else {
  drawing.element.remove();
}
drawing.apply({layers: replay.layers});
Object.assign(slider, {min: replay.start, max: replay.end, value: replay.end, oninput: show});
button.onclick = togglePlay;
show();

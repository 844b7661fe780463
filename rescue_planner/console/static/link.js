// Talks to the server. Addresses are relative, so each carries the token in the page's own path.

const RETRY_MS = 1000;
const SILENCE_MS = 8000; // The server speaks every second, so this long a gap is a dead link.
const PATIENCE_MS = 20000;

/** An answer of the server that says no. Any other error means that no answer came. */
export class Refusal extends Error {
  constructor(status, cause) {
    super(cause);
    this.status = status;
  }
}

export async function request(address, options = {}) {
  const response = await fetch(address, {signal: AbortSignal.timeout(PATIENCE_MS), ...options});
  const answer = await response.json();
  if (!response.ok) throw new Refusal(response.status, answer.error);
  return answer;
}

export const newKey = () =>
  [...crypto.getRandomValues(new Uint8Array(12))]
    .map(byte => byte.toString(16).padStart(2, "0"))
    .join("");

/** The server counts all that is posted with one `key` once. */
export const post = (address, body, {key = "", ...options} = {}) =>
  request(address, {
    method: "POST",
    headers: {"Content-Type": "application/json", "Idempotency-Key": key},
    body: JSON.stringify(body),
    ...options,
  });

export const explain = error =>
  error instanceof Refusal
    ? error.message
    : "No answer from the base. Check that it happened, then try again.";

/** A copy of the server's tables, which keeps itself up to date and reconnects by itself. */
export class Feed {
  #tables = new Map();
  /** "connecting", "live", "lost", or "refused" if the token is no longer good. */
  link = "connecting";

  /** `onChange` gets {table: {key: record or null}}, also when only the link has changed. */
  constructor(onChange) {
    this.onChange = onChange;
  }

  get(table, key) {
    return this.#tables.get(table)?.get(key);
  }

  entries(table) {
    return [...(this.#tables.get(table) ?? [])];
  }

  count(table) {
    return this.#tables.get(table)?.size ?? 0;
  }

  all(table) {
    return [...(this.#tables.get(table)?.values() ?? [])];
  }

  toJSON() {
    return Object.fromEntries(
      [...this.#tables].map(([name, table]) => [name, Object.fromEntries(table)]),
    );
  }

  apply(changes) {
    for (const [name, records] of Object.entries(changes)) {
      if (!this.#tables.has(name)) this.#tables.set(name, new Map());
      const table = this.#tables.get(name);
      for (const [key, record] of Object.entries(records))
        record ? table.set(key, record) : table.delete(key);
    }
    this.onChange(changes);
  }

  /** Takes whole tables, so what they lack has gone. */
  replace(tables) {
    const changes = {...tables};
    for (const [name, table] of this.#tables) {
      changes[name] = {
        ...Object.fromEntries([...table.keys()].map(key => [key, null])),
        ...tables[name],
      };
    }
    this.apply(changes);
  }

  /** Takes the server's whole tables. On a page that is up to date, only what differs is news. */
  #catchUp(tables) {
    if (this.link !== "live") {
      this.link = "live";
      return this.replace(tables);
    }
    const changes = {};
    for (const name of new Set([...this.#tables.keys(), ...Object.keys(tables)])) {
      const gone = Object.fromEntries(this.entries(name).map(([key]) => [key, null]));
      const changed = Object.entries({...gone, ...tables[name]}).filter(
        ([key, record]) => JSON.stringify(record) !== JSON.stringify(this.get(name, key)),
      );
      if (changed.length) changes[name] = Object.fromEntries(changed);
    }
    this.apply(changes);
  }

  connect() {
    const socket = new WebSocket(new URL("api/feed", location).href.replace("http", "ws"));
    let watchdog;
    let hasSpoken = false;
    const hangUp = () => {
      clearTimeout(watchdog);
      removeEventListener("offline", hangUp);
      socket.onclose = socket.onmessage = null;
      socket.close();
      this.#retry(hasSpoken);
    };
    watchdog = setTimeout(hangUp, PATIENCE_MS);
    addEventListener("offline", hangUp);
    socket.onclose = hangUp;
    socket.onmessage = ({data}) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(hangUp, SILENCE_MS);
      if (hasSpoken) this.apply(JSON.parse(data));
      else this.#catchUp(JSON.parse(data));
      hasSpoken = true;
    };
  }

  /**
   * A socket does not say why it failed, so a plain request finds out. Such requests also keep the
   * page up to date, as iOS opens no socket on a certificate that was only accepted by hand.
   */
  async #retry(socketWorked = false) {
    if (socketWorked) this.#setLink("lost");
    try {
      const {has_mission} = await request("api/ping");
      if (!has_mission) return location.reload();
      if (!socketWorked) this.#catchUp(await request("api/tables"));
      setTimeout(() => this.connect(), socketWorked ? RETRY_MS / 4 : RETRY_MS);
    } catch (error) {
      this.#setLink(error.status === 401 ? "refused" : "lost");
      setTimeout(() => this.#retry(), RETRY_MS);
    }
  }

  #setLink(link) {
    this.link = link;
    this.onChange({});
  }
}

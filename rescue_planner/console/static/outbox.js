// Keeps a phone's reports and positions until the base has stored them, across reloads too.

import {newKey, post, Refusal} from "./link.js";

const RETRY_MS = 4000;
const MOST_POSITIONS_AT_ONCE = 200;
const FOR_GOOD = [400, 403, 409, 413]; // Any other refusal may pass, so the item is kept.

/** Storage that is this link's alone. Where a browser gives none, it lasts as long as the page. */
export class Shelf {
  #prefix = `${location.pathname} `;
  #spare = new Map();

  put(key, value) {
    try {
      localStorage.setItem(this.#prefix + key, JSON.stringify(value));
      this.#spare.delete(key);
    } catch {
      this.#spare.set(key, value);
    }
  }

  get(key) {
    return (
      this.#spare.get(key) ?? JSON.parse(this.#storage()?.getItem(this.#prefix + key) ?? "null")
    );
  }

  remove(key) {
    this.#spare.delete(key);
    this.#storage()?.removeItem(this.#prefix + key);
  }

  /** The values whose keys begin so. */
  all(beginning) {
    const stored = Object.keys(this.#storage() ?? {}).filter(key => key.startsWith(this.#prefix));
    const keys = new Set([
      ...this.#spare.keys(),
      ...stored.map(key => key.slice(this.#prefix.length)),
    ]);
    return [...keys]
      .filter(key => key.startsWith(beginning))
      .map(key => this.get(key))
      .filter(Boolean);
  }

  #storage() {
    try {
      return localStorage;
    } catch {
      return null;
    }
  }
}

/** Each item has a key of its own, by which the base counts it once however often it is sent. */
export class Outbox {
  #shelf;
  #isSending = false;

  /** `onAnswer` gets a report that has been settled, and the cause if it was refused. */
  constructor(shelf, onAnswer) {
    this.#shelf = shelf;
    this.onAnswer = onAnswer;
    setInterval(() => this.send(), RETRY_MS);
    addEventListener("online", () => this.send());
  }

  /** `tray` is "report" or "position". */
  add(tray, content) {
    const key = newKey();
    this.#shelf.put(`${tray} ${key}`, {...content, key, madeAt: Date.now()});
    this.send();
  }

  waiting(tray) {
    return this.#shelf.all(`${tray} `).sort((a, b) => a.madeAt - b.madeAt);
  }

  /** Drops a refused report. Until then it waits in the tray "refused", with its `refusal`. */
  forget({key}) {
    this.#shelf.remove(`refused ${key}`);
  }

  /** Calls for help go first. The walk comes before the reports, which are judged by it. */
  async send() {
    if (this.#isSending) return;
    this.#isSending = true;
    try {
      while (
        (await this.#sendReport(report => report.kind === "help")) ||
        (await this.#sendPositions()) ||
        (await this.#sendReport(() => true))
      );
    } catch {
      // No coverage, or the base cannot store it yet. The timer tries again.
    } finally {
      this.#isSending = false;
    }
  }

  async #sendReport(isWanted) {
    const report = this.waiting("report").find(isWanted);
    if (!report) return false;
    const refusal = await deliver("api/reports", aged(report));
    if (refusal) this.#shelf.put(`refused ${report.key}`, {...report, refusal});
    this.#shelf.remove(`report ${report.key}`);
    this.onAnswer(report, refusal);
    return true;
  }

  async #sendPositions() {
    const positions = this.waiting("position").slice(0, MOST_POSITIONS_AT_ONCE);
    if (!positions.length) return false;
    await deliver("api/positions", {positions: positions.map(aged)});
    for (const {key} of positions) this.#shelf.remove(`position ${key}`);
    return true;
  }
}

/** An age holds even if the phone's clock is wrong, which a time of day would not. */
const aged = ({madeAt, ...item}) => ({...item, age: Math.max(Date.now() - madeAt, 0) / 1000});

/** Resolves to the cause of a refusal that sending again cannot mend, or to nothing. */
async function deliver(address, body) {
  try {
    await post(address, body);
    return "";
  } catch (error) {
    if (error instanceof Refusal && FOR_GOOD.includes(error.status)) return error.message;
    throw error;
  }
}

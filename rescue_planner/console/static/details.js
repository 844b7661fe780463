// The card about whatever is selected, with the planner's reasons, and the buttons that give orders.

import {ask, byId, make, setText, showRows, toast} from "./dom.js";
import {explain, post, request} from "./link.js";

const REFRESH_MS = 1000;

/** Carries out a choice that the server offered, after asking if it cannot be undone. */
async function choose({label, address, body, question, prompt}) {
  if (prompt) return dispatchEvent(new CustomEvent("place", {detail: {prompt, address, body}}));
  if (question) {
    setText(byId("confirm-question"), question);
    setText(byId("confirm-yes"), label);
    if (!(await ask(byId("confirm-form")))) return;
  }
  await post(address, body).catch(error => toast(explain(error), true));
  dispatchEvent(new Event("chosen"));
}

/** A button, or a menu if the choice has `options`. */
export function choiceButton(choice) {
  if (!choice.options)
    return make("button", {className: choice.tone, onclick: () => choose(choice)}, choice.label);
  const labels = [choice.label, ...choice.options.map(option => option.label)];
  const menu = make(
    "select",
    {ariaLabel: choice.label},
    labels.map(label => make("option", {}, label)),
  );
  menu.onchange = () => {
    choose(choice.options[menu.selectedIndex - 1]);
    menu.selectedIndex = 0;
  };
  return menu;
}

export class Details {
  #subject = null;
  #askedAt = 0;
  #shownAt = 0;

  /** `onOpen` gets the {table, key} that is shown, or null. */
  constructor(feed, onOpen) {
    this.feed = feed;
    this.onOpen = onOpen;
    byId("close-details").onclick = () => this.open(null);
    addEventListener("chosen", () => this.#refresh());
  }

  open(subject) {
    this.#subject = subject;
    this.onOpen(subject);
    byId("details").hidden = true;
    this.#refresh();
  }

  /** Keeps the card true as the mission goes on. */
  follow() {
    if (!this.#subject) return;
    if (!this.feed.get(this.#subject.table, this.#subject.key)) this.open(null);
    else if (performance.now() - this.#askedAt > REFRESH_MS) this.#refresh();
  }

  async #refresh() {
    const subject = this.#subject;
    if (!subject) return;
    const askedAt = (this.#askedAt = performance.now());
    const card = await request(`api/details?${new URLSearchParams(subject)}`).catch(() => null);
    if (!card || subject !== this.#subject || askedAt < this.#shownAt) return;
    this.#shownAt = askedAt;
    setText(byId("details-title"), card.title);
    showRows(byId("facts"), [...new Set(card.facts)], text => make("li", {}, text));
    showRows(byId("reasons"), [...new Set(card.why)], text => make("li", {}, text));
    showRows(byId("choices"), card.choices, choiceButton);
    byId("why").hidden = !card.why.length;
    byId("details").hidden = false;
  }
}

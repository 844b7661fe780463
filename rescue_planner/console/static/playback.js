// The slider under the map, when the page shows a finished journal.

import {byId, setText, toast} from "./dom.js";
import {explain, post} from "./link.js";

const PLAY_SECONDS = 60;
const STEP_MS = 100;

export class Playback {
  #slider = byId("seek");
  #timer = null;
  #wanted = null;
  #isSeeking = false;

  constructor() {
    this.#slider.oninput = () => this.#seek(Number(this.#slider.value));
    byId("play").onclick = () => this.#toggle();
  }

  show(span, now) {
    byId("playback").hidden = !span;
    if (!span) return;
    Object.assign(this.#slider, {min: span.start, max: span.end});
    if (!this.#isSeeking && !this.#timer && !this.#slider.matches(":active"))
      this.#slider.value = now;
  }

  #toggle() {
    const slider = this.#slider;
    const isOver = () => slider.max - slider.value < 0.01;
    clearInterval(this.#timer);
    setText(byId("play"), this.#timer ? "Play" : "Pause");
    if (this.#timer) return (this.#timer = null);
    if (isOver()) slider.value = slider.min;
    this.#timer = setInterval(() => {
      slider.value =
        Number(slider.value) + ((slider.max - slider.min) * STEP_MS) / 1000 / PLAY_SECONDS;
      this.#seek(Number(slider.value));
      if (isOver()) this.#toggle();
    }, STEP_MS);
  }

  /** One request at a time, and always for the newest place of the slider. */
  async #seek(time) {
    this.#wanted = time;
    if (this.#isSeeking) return;
    this.#isSeeking = true;
    for (let sent; sent !== this.#wanted;) {
      sent = this.#wanted;
      await post("api/playback", {time: sent}).catch(error => toast(explain(error), true));
    }
    this.#isSeeking = false;
  }
}

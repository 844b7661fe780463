// What the operator adds on the map: people, clues and closed areas.

import {ask, byId, setText, toast} from "./dom.js";
import {explain, newKey, post, Refusal} from "./link.js";

const CORNERS_NEEDED = 3;
const NOT_STORED = 503; // The mission has acted on it all the same.
const SEND_AGAIN = "No answer from the base. Send it again as it is, and it counts once.";
const METRES = /^x\s*(\S+?),?\s+y\s*(\S+)$/i;

/** Typed positions are the server's to read, in any notation that a scenario takes. */
function positionIn(text) {
  const metres = text.trim().match(METRES);
  return metres ? metres.slice(1) : text;
}

export function offerTools(map, feed, origin) {
  const now = () => feed.get("mission", "clock").now;
  let wantsToType = false;

  async function withHint(text, button, picking) {
    setText(byId("hint-text"), text);
    for (const id of ["type-place", "finish"]) byId(id).hidden = id !== button;
    byId("hint").hidden = false;
    byId("tools").hidden = true;
    const picked = await picking;
    byId("hint").hidden = true;
    byId("tools").hidden = false;
    return picked;
  }

  /** What was typed stays in the form until the server has taken it. */
  async function addAtPlace(prompt, dialog, address, entryOf) {
    wantsToType = false;
    const place = await withHint(prompt, "type-place", map.pickPlace());
    if (!place && !wantsToType) return;
    const form = dialog.querySelector("form");
    const problem = dialog.querySelector(".bad");
    form.reset();
    setText(problem, "");
    form.elements.position.placeholder = origin
      ? "46.5012, 10.4930, or UTM or MGRS"
      : "x 12.5, y 3";
    if (place)
      form.elements.position.value = origin
        ? `${place.lat.toFixed(6)}, ${place.lng.toFixed(6)}`
        : `x ${place.lng.toFixed(2)}, y ${place.lat.toFixed(2)}`;
    let sent = null;
    for (let values; (values = await ask(dialog));) {
      const typed = JSON.stringify(values);
      if (sent?.typed !== typed) {
        const body = {position: positionIn(values.position), note: values.note, ...entryOf(values)};
        sent = {typed, body, key: newKey()};
      }
      try {
        await post(address, sent.body, {key: sent.key});
        return toast("Added.");
      } catch (error) {
        const isAnswered = error instanceof Refusal;
        if (isAnswered && error.status !== NOT_STORED) sent = null;
        setText(problem, isAnswered ? error.message : SEND_AGAIN);
      }
    }
  }

  async function closeArea(keepOut) {
    byId("finish").disabled = true;
    const picking = map.pickOutline(
      corners => (byId("finish").disabled = corners < CORNERS_NEEDED),
    );
    const outline = await withHint("Click each corner of the area.", "finish", picking);
    if (outline)
      await post("api/areas", {outline, keep_out: keepOut}).catch(error =>
        toast(explain(error), true),
      );
  }

  byId("add-person").onclick = () =>
    addAtPlace(
      "Click where the person is.",
      byId("person-form"),
      "api/survivors",
      ({id, minutes, priority}) => ({
        id: id.trim() || null,
        deadline: minutes ? now() + 60 * minutes : null,
        priority: priority || null,
      }),
    );
  byId("add-clue").onclick = () =>
    addAtPlace("Click where the clue is.", byId("clue-form"), "api/clues", ({minutes}) => ({
      left_at: minutes ? now() - 60 * minutes : null,
    }));
  addEventListener("place", ({detail: {prompt, address, body}}) =>
    addAtPlace(prompt, byId("place-form"), address, () => body),
  );
  byId("add-blocked").onclick = () => closeArea(false);
  byId("add-keep-out").onclick = () => closeArea(true);
  byId("finish").onclick = () => map.finish();
  byId("cancel").onclick = () => map.cancel();
  byId("type-place").onclick = () => {
    wantsToType = true;
    map.cancel();
  };
  addEventListener("keydown", ({key}) => key === "Escape" && map.cancel());
}

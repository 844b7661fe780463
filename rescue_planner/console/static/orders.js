// The buttons that give orders. The server says what each one is, and what it posts.

import {ask, byId, make, setText, toast} from "./dom.js";
import {explain, post} from "./link.js";

const DOUBLE_CLICK_MS = 500;
const DOUBLE_CLICK_PIXELS = 8;
const UNDO_MS = 20000;

/**
 * @typedef {object} Choice
 * @property {string} label
 * @property {string} address
 * @property {object} body
 * @property {string} [tone]
 * @property {string} [prompt] Asks for a place on the map first.
 * @property {string} [question] Asks for a yes first.
 * @property {{label: string, key: string, options: [string, string][]}} [pick] With the question,
 *   asks for the body's `key`, from pairs of a value and its words.
 * @property {Choice & {after: string}} [undo] Is offered afterwards, beside the words `after`.
 * @property {Choice[]} [options] Makes it a menu of these.
 */

const element = (/** @type {string} */ id) => /** @type {HTMLElement} */ (byId(id));

let lastPress = {label: "", order: "", at: -Infinity, x: 0, y: 0};
let undoTimer = 0;

/**
 * An order moves the next row under the pointer, so the second half of a double click would hit it.
 *
 * @param {MouseEvent} click
 * @param {Choice} choice
 */
function isSecondHalf({detail, timeStamp: at, clientX: x, clientY: y}, {label, body}) {
  const last = lastPress;
  lastPress = {label, order: JSON.stringify(body), at, x, y};
  const isNextRow = label === last.label && lastPress.order !== last.order;
  const isInPlace = Math.hypot(x - last.x, y - last.y) < DOUBLE_CLICK_PIXELS;
  return detail > 1 || (isNextRow && isInPlace && at - last.at < DOUBLE_CLICK_MS);
}

/**
 * Resolves to the body to post, or to null if the operator goes back.
 *
 * @param {Choice} choice
 */
async function confirmed({label, body, question, pick}) {
  setText(element("confirm-question"), question);
  setText(element("confirm-yes"), label);
  const options = pick?.options.map(([value, words]) => make("option", {value}, words));
  element("confirm-pick").replaceChildren(
    pick ? make("label", {}, pick.label, make("select", {name: "picked"}, options)) : "",
  );
  const answer = await ask(element("confirm-form"));
  return answer && (pick && answer.picked ? {...body, [pick.key]: answer.picked} : body);
}

/** @param {Choice["undo"]} undo */
function offerUndo(undo) {
  const bar = element("undo");
  clearTimeout(undoTimer);
  bar.hidden = !undo;
  if (!undo) return;
  bar.replaceChildren(undo.after, choiceButton(undo));
  undoTimer = setTimeout(() => (bar.hidden = true), UNDO_MS);
}

/** @param {Choice} choice */
async function choose(choice) {
  const {address, prompt, question, undo} = choice;
  const body = question ? await confirmed(choice) : choice.body;
  if (!body) return;
  if (prompt) {
    dispatchEvent(new CustomEvent("place", {detail: {prompt, address, body}}));
    return;
  }
  try {
    await post(address, body);
    offerUndo(undo);
  } catch (error) {
    toast(explain(error), true);
  }
  dispatchEvent(new Event("chosen"));
}

/**
 * A button, or a menu if the choice has `options`.
 *
 * @param {Choice} choice
 * @returns {HTMLElement}
 */
export function choiceButton(choice) {
  const {label, tone, options} = choice;
  if (!options) {
    const onclick = (/** @type {MouseEvent} */ click) =>
      isSecondHalf(click, choice) || choose(choice);
    return make("button", {className: tone, onclick}, label);
  }
  const words = [label, ...options.map(option => option.label)];
  const menu = make(
    "select",
    {ariaLabel: label},
    words.map(each => make("option", {}, each)),
  );
  menu.onchange = () => {
    choose(options[menu.selectedIndex - 1]);
    menu.selectedIndex = 0;
  };
  return menu;
}

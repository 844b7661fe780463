// Building the page. Strings only ever become text nodes, so no name or note can be markup.

export const byId = id => document.getElementById(id);

/** An element with these properties and children. Children that are false or empty are left out. */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function swatch(colour, kind = "") {
  const element = make("i", {className: `swatch ${kind}`});
  element.style.background = colour;
  return element;
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Shows one row for each item, in order. A row is rebuilt only if its item has changed, so that
 * a button stays under the finger that is pressing it.
 */
export function showRows(container, items, rowOf) {
  const old = container.rowsByItem ?? new Map();
  container.rowsByItem = new Map(
    items.map(item => {
      const signature = JSON.stringify(item);
      return [signature, old.get(signature) ?? rowOf(item)];
    }),
  );
  const rows = [...container.rowsByItem.values()];
  for (const [signature, row] of old) if (!container.rowsByItem.has(signature)) row.remove();
  rows.forEach((row, index) => {
    if (container.children[index] !== row)
      container.insertBefore(row, container.children[index] ?? null);
  });
}

let toastTimer;
/** Says something briefly. A problem stays for longer. */
export function toast(text, isProblem = false) {
  const element = byId("toast");
  Object.assign(element, {textContent: text, className: isProblem ? "problem" : "", hidden: false});
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), isProblem ? 9000 : 3500);
}

/** Shows a dialog, and resolves to its form's values and the button pressed, or to null. */
export function ask(dialog) {
  const form = dialog.querySelector("form");
  dialog.returnValue = "";
  dialog.querySelector(".cancel").onclick = () => dialog.close();
  dialog.showModal();
  return new Promise(resolve => {
    dialog.onclose = () =>
      resolve(
        dialog.returnValue
          ? {...Object.fromEntries(new FormData(form)), button: dialog.returnValue}
          : null,
      );
  });
}

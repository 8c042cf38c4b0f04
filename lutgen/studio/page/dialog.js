// The one dialog, and what the export and the flash both show in it.

import { ask } from "./api.js";
import { button, byId, fold, note, present, sentence } from "./fields.js";

const POLL_EVERY = 120;

// `onLeave` runs on Escape; with null, the dialog cannot be left.
export function showDialog(title, body, buttons, onLeave = () => {}) {
  const dialog = byId("dialog");
  dialog.replaceChildren(
    element("h2", { id: "dialog-title" }, title),
    element("div", {}, ...present(body)),
    element("footer", {}, ...present(buttons)),
  );
  dialog.onkeydown = event => {
    if (event.key === "Escape" && !onLeave) event.preventDefault();
  };
  dialog.oncancel = event => (onLeave ? onLeave() : event.preventDefault());
  if (!dialog.open) dialog.showModal();
  (dialog.querySelector("[autofocus]") ?? dialog.querySelector("footer button") ?? dialog).focus();
}

export const closeDialog = () => byId("dialog").close();
export const closeButton = (text = "Close") => button(text, closeDialog, { id: "close" });

export function download(number, part) {
  element("a", { href: `download/${number}/${part}`, download: "" }).click();
}

// Shows a task's progress until it ends. Gives its last state, or null if it was cancelled.
export async function follow(title, starting, canCancel = true) {
  const bar = element("progress", { ariaLabel: "Progress" }),
    words = element("p", { role: "status" }, "Starting…");
  let isCancelled = false;
  const cancel = () => {
    isCancelled = true;
    closeDialog();
    starting.then(({ number }) => ask("cancel", { number })).catch(() => {}); // one that never started needs no stopping
  };
  const advice =
    !canCancel &&
    element("small", {}, "This cannot be stopped half way. If it fails, you are told how the box was left.");
  showDialog(
    title,
    [words, bar, advice],
    [canCancel && button("Cancel", cancel, { id: "cancel" })],
    canCancel ? cancel : null,
  );
  try {
    const { number } = await starting;
    while (!isCancelled) {
      const state = await ask("progress", { number });
      if (state.result && !isCancelled) return { ...state, number };
      words.textContent = `${state.task}…`;
      if (state.done > 0) bar.value = state.done;
      else bar.removeAttribute("value");
      await new Promise(done => setTimeout(done, POLL_EVERY));
    }
  } catch (error) {
    if (!isCancelled) throw error;
  }
  return null;
}

export function verdictBox(tone, headline, ...lines) {
  return element(
    "div",
    { className: `verdict ${tone}`, id: "verdict" },
    element("b", {}, headline),
    ...present(lines).map(line => note(sentence(line))),
  );
}

export function figuresTable(figures) {
  const row = (tag, first, cells) =>
    element("tr", {}, element("th", {}, first), ...cells.map(cell => element(tag, {}, cell)));
  return element(
    "table",
    {},
    element("thead", {}, row("th", "Error in ΔE ITP (1 is just visible)", ["mean", "99% under", "worst"])),
    element(
      "tbody",
      {},
      ...Object.entries(figures).map(([name, { mean, p99, max }]) =>
        row(
          "td",
          name,
          [mean, p99, max].map(x => x.toFixed(2)),
        ),
      ),
    ),
  );
}

export function notesList(notes, isFolded = false) {
  const list = element("ul", {}, ...notes.map(text => element("li", {}, sentence(text))));
  return (
    notes.length > 0 &&
    (isFolded ? [fold("notes", `Notes (${notes.length})`, list)] : [element("h3", {}, "Notes"), list])
  );
}

export function commandBox({ command, inputs }) {
  const words = command.split(/( )/).map(word => (word === " " ? word : element("span", {}, word))); // each wraps whole
  const copy = button("Copy", () =>
    navigator.clipboard.writeText(command).then(() => {
      copy.textContent = "Copied";
    }),
  );
  return [
    element("h3", {}, "The same from a terminal"),
    element("div", { className: "command" }, element("code", { id: "command" }, ...words), copy),
    element(
      "small",
      {},
      `Run it beside the recipe${inputs.length > 1 ? ", unzipped with the files that it reads" : ""}.`,
    ),
  ];
}

export const recipeButton = number =>
  button("Download the recipe", () => download(number, "recipe"), { id: "download-recipe" });

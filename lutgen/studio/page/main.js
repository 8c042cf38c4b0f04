// Starting up: which job to show first, and what the top bar and the keys do.

import { ask } from "./api.js";
import { wireDropping } from "./dropping.js";
import { exportJob } from "./export.js";
import { byId } from "./fields.js";
import { flashJob } from "./flash.js";
import { showHelp } from "./help.js";
import { History, storedWork } from "./history.js";
import { notify } from "./notices.js";
import { Studio } from "./studio.js";

function wireButtons(studio) {
  const actions = {
    "undo": () => studio.step(-1),
    "redo": () => studio.step(1),
    "new": () => studio.edit(() => structuredClone(studio.start.new_job)),
    "open": () => byId("chooser").click(),
    "show-help": () => showHelp(studio),
    "export": () => studio.queue.then(() => exportJob(studio)),
    "flash": () => studio.queue.then(() => flashJob(studio)),
  };
  for (const [id, act] of Object.entries(actions)) byId(id).onclick = act;
  byId("name").onchange = ({ target: { value } }) =>
    studio.edit(job => {
      job.name = value.trim();
    });
  byId("space-names").append(...studio.menus.spaces.map(({ name }) => element("option", { value: name })));
}

function wireKeys(studio) {
  const press = id => () => byId(id).click(),
    scope = trace => () => studio.monitor.change({ trace }, "sliders");
  const plain = {
    "b": () => studio.monitor.change({ peek: true }),
    "w": press("wiping"),
    "p": press("pin"),
    "f": press("falseColour"),
    "c": press("clipping"),
    "s": press("signal"),
    "z": press("zoom"),
    "?": press("show-help"),
    "1": scope("luma"),
    "2": scope("parade"),
    "3": scope("curve"),
  };
  const commands = {
    z: event => studio.step(event.shiftKey ? 1 : -1),
    y: () => studio.step(1),
    o: press("open"),
    e: press("export"),
    s: () => studio.queue.then(() => exportJob(studio, { kind: "recipe" })),
  };
  onkeydown = event => {
    const isCommand = event.ctrlKey || event.metaKey,
      act = (isCommand ? commands : plain)[event.key?.toLowerCase()];
    const isTyping = event.target.matches("input[type=text], input[type=number]");
    if (!act || event.altKey || byId("dialog").open || (!isCommand && (isTyping || event.target.matches("select"))))
      return;
    event.preventDefault();
    if (isTyping) event.target.blur(); // takes in what was being typed
    act(event);
  };
  onkeyup = onblur = () => {
    if (studio.monitor.state.peek) studio.monitor.change({ peek: false });
  };
}

// Dropped files go when their run ends, so the last run's work comes back without its picture.
async function resume(studio, work) {
  try {
    const { picture, compare } = studio.start.new_job;
    await studio.show({ ...JSON.parse(work.steps[work.at]), picture, compare });
    notify("This is where you left off last time.", { actions: { "Start afresh": () => byId("new").click() } });
  } catch {
    // It needed a file that has gone.
  }
}

async function begin() {
  const start = await ask("start"),
    stored = storedWork(),
    own = stored.find(work => work.run === start.run);
  const unsaved = () =>
    notify("This browser cannot keep your work for a reload. Export the recipe.", { problem: true });
  const studio = new Studio(start, new History(start.run, unsaved, own));
  if (own) await studio.show(studio.history.peek(0)).catch(error => notify(error.message, { problem: true }));
  else if (stored.length && !start.has_arguments) await resume(studio, stored.at(-1));
  if (!studio.now) {
    await studio.show(start.job);
    start.notices.forEach(text => notify(text));
  }
  studio.remember();
  studio.showPanels();
  wireButtons(studio);
  wireKeys(studio);
  wireDropping(studio);
  byId("frame").hidden = false;
  byId("failure").hidden = true;
  return studio;
}

function fail(message) {
  byId("frame").hidden = true;
  Object.assign(byId("failure"), { hidden: false, className: "problem", textContent: message });
}

byId("picture").addEventListener("webglcontextlost", () =>
  fail("The GPU was reset. Reload the page; your work is kept."),
);
window.started = begin();
window.started
  .catch(error => fail(error.message))
  .finally(() => {
    document.body.ariaBusy = false;
  });

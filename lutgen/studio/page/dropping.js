// Files that are dropped on the page, or chosen with Open.

import { ask, upload } from "./api.js";
import { byId } from "./fields.js";
import { useLut } from "./look.js";
import { complain, notify } from "./notices.js";

// A recipe finds its LUTs among the files, and sets the whole job, so it is opened before those that change one part.
const isRecipe = name => name.toLowerCase().endsWith(".toml");
const isCompanion = (name, names) =>
  names.some(other => name === other.replace(/\.spi3d$/i, "_shaper.spi1d") && other !== name);

function offers(studio, name, { kind, recipe }) {
  if (kind !== "lut") return {};
  const actions = { "Use as the look": () => studio.edit(job => useLut(studio, job, name)) };
  if (recipe) actions["Open its recipe"] = () => studio.edit(job => ({ ...job, ...structuredClone(recipe) }));
  return actions;
}

async function open(studio, name) {
  const { job, about, notice } = await ask("open", { job: studio.job, name });
  studio.files[name] = about;
  await studio.show(job);
  studio.remember();
  if (about.kind === "lut") studio.monitor.change({ wiping: true });
  if (notice) notify([notice, ...(about.notes ?? [])].join("\n"), { actions: offers(studio, name, about) });
}

function take(studio, files) {
  const { limit, refusal } = studio.start.upload;
  return studio.inTurn(async () => {
    const names = [];
    for (const file of files) {
      if (file.size > limit) complain(new Error(`${file.name} ${refusal}`));
      else await upload(file).then(({ name }) => names.push(name), complain);
    }
    for (const name of [...names.filter(isRecipe), ...names.filter(name => !isRecipe(name))]) {
      const isRead = names.some(isRecipe) && JSON.stringify([studio.job.look, studio.job.source]).includes(name);
      if (!isCompanion(name, names)) await (isRead ? describe : open)(studio, name).catch(complain);
    }
  });
}

// For a file that came with its recipe, and is in use already.
async function describe(studio, name) {
  studio.files[name] = (await ask("open", { job: studio.job, name })).about;
}

export function wireDropping(studio) {
  const holdsFiles = event => event.dataTransfer.types.includes("Files");
  ondragover = ondragenter = event => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    byId("dropping").hidden = false;
  };
  ondragleave = event => {
    byId("dropping").hidden ||= !event.relatedTarget;
  };
  ondrop = event => {
    if (!holdsFiles(event)) return;
    event.preventDefault();
    byId("dropping").hidden = true;
    if (event.dataTransfer.items[0]?.webkitGetAsEntry()?.isDirectory) complain(new Error("Drop files, not a folder."));
    else if (!byId("dialog").open) take(studio, [...event.dataTransfer.files]);
  };
  byId("chooser").onchange = ({ target }) =>
    take(studio, [...target.files]).then(() => {
      target.value = "";
    });
}

// The Look panel: a ready-made look, a LUT or an OCIO view, and the stages that it is made of.

import { ask } from "./api.js";
import { field, menu, note, sentence } from "./fields.js";
import { complain } from "./notices.js";
import { filesOf } from "./sides.js";
import { stageCard } from "./stage.js";
import { entry } from "./versions.js";

export function useLut(studio, job, name) {
  Object.assign(job, { preset: `lut:${name}`, look: [entry({ ...studio.files[name].stage })], description: "" });
  if (job.compare.with === "lut" && job.compare.lut === name) job.compare.with = "source";
}

async function configMenus(studio, config) {
  return (studio.configs[config] ??= await ask("config", { config }));
}

// What is not given, or no longer fits, becomes the config's first choice.
async function useView(studio, job, { config, source, display, view }) {
  const { scene, displays } = await configMenus(studio, config);
  const usual = [/1886/, /709/].map(pattern => displays.find(({ name }) => pattern.test(name)));
  const screen = displays.find(({ name }) => name === display) ?? usual.find(Boolean) ?? displays[0];
  view = screen.views.includes(view) ? view : screen.views[0];
  return (await ask("ocio", { job, config, source: source ?? scene, display: screen.name, view })).job;
}

// Some systems choose each entry that an arrow key passes, which here would throw work away.
function openOnArrows(event) {
  if (!["ArrowUp", "ArrowDown"].includes(event.key) || !event.target.showPicker) return;
  event.preventDefault();
  event.target.showPicker();
}

function lookMenu(studio) {
  const { job, view, menus } = studio,
    ocio = job.preset === "ocio" && job.look.find(({ table }) => table.type === "ocio");
  const choices = [
    ...view.looks.map(({ name, title }) => [name, title, "lutgen"]),
    ...Object.entries(menus.configs).map(([config, title]) => [`ocio:${config}`, title, "OpenColorIO view"]),
    ...filesOf(studio, "lut").map(name => [`lut:${name}`, name, "LUT"]),
  ];
  let chosen = ocio ? `ocio:${job.config}` : job.preset;
  if (!choices.some(([value]) => value === chosen)) choices.unshift([(chosen = null), "Custom"]);
  const choose = value =>
    value &&
    studio.edit(async job => {
      if (studio.menus.recipes.includes(job.name)) job.name = "";
      if (value.startsWith("lut:")) return useLut(studio, job, value.slice(4));
      if (value.startsWith("ocio:"))
        return { ...(await useView(studio, job, { config: value.slice(5) })), config: value.slice(5) };
      return { ...job, preset: value, look: null, description: "" };
    });
  return menu({ id: "look", className: "wide", ariaLabel: "Look", onkeydown: openOnArrows }, choices, chosen, choose);
}

function addMenu(studio) {
  const stages = Object.entries(studio.menus.stages).filter(([, stage]) => stage.can_add);
  const choices = [
    [null, "Add"],
    ...stages.map(([type, { title }]) => [{ type }, title, "Stage"]).sort((a, b) => a[1].localeCompare(b[1])),
    ...filesOf(studio, "lut").map(name => [studio.files[name].stage, name, "LUT"]),
  ];
  const add = table =>
    table &&
    studio
      .edit(job => {
        job.look.push(entry(table));
      })
      .then(() => [...document.querySelectorAll(".stage")].at(-1)?.scrollIntoView({ block: "nearest" }));
  return menu(
    { id: "add-stage", ariaLabel: "Add a stage", title: "Add a stage", onkeydown: openOnArrows },
    choices,
    null,
    add,
  );
}

function viewFields(studio, table) {
  const known = studio.configs[table.config];
  if (!known) {
    configMenus(studio, table.config).then(() => studio.waiting || studio.showPanels(), complain);
    return [];
  }
  const views = known.displays.find(({ name }) => name === table.display)?.views ?? [table.view];
  const names = {
    source: [...new Set([...known.spaces, table.source])],
    display: known.displays.map(({ name }) => name),
    view: views,
  };
  const help = { source: "The config's space that the graded picture is converted to, and handed over in" };
  return Object.entries({ display: "Display", view: "View", source: "Enters as" }).map(([key, label]) =>
    field(
      label,
      menu(
        { id: `ocio-${key}` },
        names[key].map(name => [name, name]),
        table[key],
        name => studio.edit(job => useView(studio, job, { ...table, [key]: name })),
      ),
      help[key],
    ),
  );
}

export function showLook(studio) {
  const { job, view } = studio;
  const help = view.looks.find(({ name }) => name === job.preset)?.help ?? job.description.replaceAll("cd/m2", "cd/m²");
  const isView = ({ table, off }) => table.type === "ocio" && table.view && !table.inverse && !off;
  return [
    element("div", { className: "line" }, lookMenu(studio), addMenu(studio)),
    help && note(help),
    view.cautions.map(text => note(`${sentence(text)}.`, "caution")),
    job.look.map((stage, place) => stageCard(studio, place, isView(stage) ? viewFields(studio, stage.table) : [])),
  ];
}

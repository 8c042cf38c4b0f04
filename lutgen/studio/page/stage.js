// One stage of the look: its first sliders, and the rest of its parameters folded away.

import { button, field, fold, menu, present, sentence, setKey, tick } from "./fields.js";
import { filesOf } from "./sides.js";

const IN_VIEW = 6; // sliders, over all stages: what the panel holds without scrolling
const FINER = / (source|target|red|green|blue)$|^Exposure$/; // anchors, trims, and what the grade has already
const SPACE_KEYS = ["space", "input", "output"];

// Numbers with commas between are a list, as in `--set`.
function parsed(text) {
  for (const spelling of [text, `[${text}]`]) {
    try {
      return JSON.parse(spelling);
    } catch {
      continue;
    }
  }
  return text;
}

const spelled = value =>
  value === null || value === undefined ? "" : typeof value === "string" ? value : JSON.stringify(value);

function parameterField(studio, place, { name, help, options, is_file: isFile, default: usual }) {
  const { table } = studio.job.look[place],
    id = `stage-${place}-${name}`;
  const change = value => studio.edit(job => setKey(job.look[place].table, name, value));
  const words = value => (value === true ? "yes" : value === false ? "no" : (value ?? "automatic"));
  let control;
  if (isFile) {
    const names = [...new Set(present([table[name], table.type === "ocio" ? [] : filesOf(studio, "lut")]))];
    control = menu(
      { id },
      names.map(file => [file, file]),
      table[name],
      change,
    );
  } else if (options) {
    const others = options.filter(option => option !== usual).map(option => [option, words(option)]);
    control = menu({ id }, [[null, words(usual)], ...others], table[name] === usual ? null : table[name], change);
  } else {
    control = element("input", {
      id,
      type: "text",
      value: spelled(table[name]),
      placeholder: spelled(usual) || "automatic",
    });
    control.onchange = () => change(control.value.trim() ? parsed(control.value.trim()) : null);
    if (SPACE_KEYS.includes(name)) control.setAttribute("list", "space-names");
  }
  return field(sentence(`${name.replaceAll("_", " ")} `), control, sentence(help));
}

function heading(studio, place, { title, help }) {
  const { look } = studio.job,
    { off, table } = look[place];
  const act = (name, text, label, change, disabled = false) =>
    button(
      text,
      () =>
        studio.edit(job => {
          change(job.look);
        }),
      { id: `stage-${place}-${name}`, className: "quiet", title: label, ariaLabel: `${label}: ${title}`, disabled },
    );
  const move = by => stages => stages.splice(place + by, 0, ...stages.splice(place, 1));
  return element(
    "div",
    { className: "line" },
    ...present([
      tick(
        `stage-${place}-on`,
        table.file ?? title,
        !off,
        isOn =>
          studio.edit(job => {
            job.look[place].off = !isOn;
          }),
        sentence(help),
      ),
      studio.controlsOf(look[place]).length > 0 &&
        act("reset", "Reset", "Reset the sliders", stages => {
          stages[place].moved = {};
        }),
      look.length > 1 && act("up", "↑", "Move earlier", move(-1), place === 0),
      look.length > 1 && act("down", "↓", "Move later", move(1), place === look.length - 1),
      act("remove", "✕", "Remove", stages => stages.splice(place, 1)),
    ]),
  );
}

export function stageCard(studio, place, ownFields) {
  const { look } = studio.job,
    stage = look[place],
    about = studio.menus.stages[stage.table.type];
  const card = element(
    "div",
    { className: "stage", role: "group", ariaLabel: about.title },
    heading(studio, place, about),
  );
  if (stage.off) return card;
  const controls = studio.controlsOf(stage),
    room = Math.max(2, Math.floor(IN_VIEW / look.length));
  const first = controls.filter(({ label }) => !FINER.test(label)).slice(0, room);
  const taken = [
    ...controls.map(({ parameter }) => parameter),
    ...(ownFields.length ? ["source", "target", "display", "view"] : []),
  ];
  const finer = [
    ...controls.filter(control => !first.includes(control)).map(control => studio.slider(control)),
    ...about.parameters.filter(({ name }) => !taken.includes(name)).map(known => parameterField(studio, place, known)),
  ];
  card.append(...ownFields, ...first.map(control => studio.slider(control)));
  if (finer.length) card.append(fold(`stage-${place}-finer`, "Finer controls", ...finer));
  return card;
}

// The Source and Display panels.

import { button, byId, field, menu, note, numberBox, sentence, setKey } from "./fields.js";

const GROUPS = {
  source: ["Cameras", "Working spaces", "HDR", "SDR", "Other"],
  target: ["SDR", "HDR", "Working spaces", "Cameras", "Other"],
};
const RANGES = [
  [null, "Automatic"],
  ["full", "Full"],
  ["legal", "Legal"],
];
const COLOUR_KEYS = ["primaries", "white", "transfer", "scene_curve", "display_curve"];

export const filesOf = (studio, kind) => Object.keys(studio.files).filter(name => studio.files[name].kind === kind);

// A look's anchors, and a built-in recipe's name, mean nothing for another space.
function replaceSide(studio, job, side, table) {
  job[side] = table;
  if (studio.menus.recipes.includes(job.name)) Object.assign(job, { name: "", description: "" });
  job.source_chosen ||= side === "source";
  for (const { moved } of job.look ?? []) {
    for (const label of Object.keys(moved)) if (label.endsWith(` ${side}`)) delete moved[label];
  }
}

function spaceMenu(studio, side, ariaLabel) {
  const { spaces } = studio.menus,
    table = studio.job[side],
    byTitle = (a, b) => a.title.localeCompare(b.title);
  const choices = GROUPS[side].flatMap(group => {
    const members = spaces.filter(space => space.group === group);
    return (group === "Cameras" ? members.sort(byTitle) : members).map(({ name, title }) => [name, title, group]);
  });
  if (side === "target") choices.unshift(...filesOf(studio, "readings").map(name => [name, name, "Measured"]));
  const { name } = studio.view[side],
    isListed = choices.some(([value]) => value === name);
  const chosen = isListed && !COLOUR_KEYS.some(key => key in table) ? name : null;
  if (chosen === null) choices.unshift([null, `Custom: ${name}`]);
  const choose = space =>
    space &&
    studio.edit(job =>
      replaceSide(studio, job, side, { ...(spaces.find(({ name }) => name === space)?.table ?? { space }) }),
    );
  return menu({ id: side, className: "wide", ariaLabel }, choices, chosen, choose);
}

function level(studio, side, key, label, help) {
  const change = value => studio.edit(job => setKey(job[side], key, value));
  return field(
    label,
    numberBox(`${side}-${key}`, studio.job[side][key], rounded(studio.view[side][key], 4), "cd/m²", change),
    help,
  );
}

function rangeMenu(studio, side, help) {
  const choices = studio.job[side].range === "expanded" ? [...RANGES, ["expanded", "Expanded"]] : RANGES;
  const choose = range => studio.edit(job => setKey(job[side], "range", range));
  return field("Range", menu({ id: `${side}-range` }, choices, studio.job[side].range, choose), help);
}

function pictureFields(studio) {
  const { picture } = studio.job,
    about = picture && studio.files[picture.file],
    shown = studio.now.picture;
  const choices = [[null, "Test scene"], ...filesOf(studio, "picture").map(name => [name, name])];
  const choose = file =>
    studio.edit(job => {
      job.picture = file && { file, frame: studio.files[file].frames[0] };
    });
  const parts = [field("Picture", menu({ id: "pictures" }, choices, picture?.file, choose))];
  if (!about) {
    const made = studio.view.source.kind === "scene" ? "as this source would record it" : "graded for this source";
    return [
      ...parts,
      note(`A generated scene, ${made}.`),
      button("Open your own…", () => byId("chooser").click(), { id: "open-picture", className: "wide" }),
    ];
  }
  const [first, last] = about.frames,
    [width, height] = about.size;
  const seek = frame =>
    studio.edit(job => {
      job.picture.frame = between(Math.round(frame ?? first), first, last);
    });
  if (last > first)
    parts.push(field("Frame", numberBox("frame-number", picture.frame, first, `of ${first}–${last}`, seek)));
  const choice = (key, label, choices, help) =>
    field(
      label,
      menu({ id: `picture-${key}` }, choices, picture[key], value =>
        studio.edit(job => setKey(job.picture, key, value)),
      ),
      help,
    );
  if (about.layers.length > 1)
    parts.push(
      choice(
        "layer",
        "Layer",
        about.layers.map((name, n) => [n ? name : null, name]),
      ),
    );
  parts.push(
    choice(
      "range",
      "File range",
      RANGES,
      "Where black and white lie in this file's codes. It changes only the preview",
    ),
  );
  const isReduced = Math.max(shown.width, shown.height) < Math.max(width, height);
  parts.push(note(`${width} × ${height}${isReduced ? `, previewed at ${shown.width} × ${shown.height}` : ""}`));
  return [...parts, ...shown.warnings.map(text => note(sentence(text), "caution"))];
}

export function showSource(studio) {
  const { kind } = studio.view.source;
  return [
    spaceMenu(studio, "source", "Camera or source"),
    kind === "hdr" && level(studio, "source", "peak", "Peak", "The brightest light in the master"),
    rangeMenu(studio, "source", "Where black and white lie in the LUT's input. Automatic follows the destination"),
    element("hr"),
    pictureFields(studio),
  ];
}

export function showTarget(studio) {
  const { kind, range, bits } = studio.view.target,
    codes = [16, 235].map(code => code * 2 ** (bits - 8));
  return [
    spaceMenu(studio, "target", "Display"),
    kind !== "scene" && level(studio, "target", "peak", "Peak", "The display's white"),
    kind !== "scene" && level(studio, "target", "black", "Black", "The display's black"),
    rangeMenu(studio, "target", "Where black and white lie in the LUT's output. Automatic follows the destination"),
    range === "legal" && note(`Black is at ${codes[0]} and white at ${codes[1]} (${bits}-bit).`),
    element("hr"),
    note(
      studio.files[studio.job.target.space]
        ? "The LUT calibrates this display. The picture is what it will then show."
        : "To calibrate a monitor, drop in its readings (.ti3 or .csv).",
    ),
  ];
}

// The Grade panel: exposure, white balance and the CDL.

import { button, menu, note, setKey, tick } from "./fields.js";
import { filesOf } from "./sides.js";
import { entry } from "./versions.js";
import { wheel } from "./wheel.js";

// A grade needs a small part of what the stages allow. The number boxes take the rest.
const TRAVEL = {
  Stops: { low: -5, high: 5, step: 0.01, label: "Exposure" },
  Temperature: { low: 2500, high: 12000, step: 10 },
  Tint: { low: -0.025, high: 0.025, step: 0.0001 },
  Saturation: { low: 0, high: 2, step: 0.002 },
  Slope: { low: 0.5, high: 1.5, step: 0.001 },
  Offset: { low: -0.2, high: 0.2, step: 0.0002 },
  Power: { low: 0.5, high: 1.5, step: 0.001 },
};
const REACH = { slope: 0.1, offset: 0.04, power: -0.1 };
const [EXPOSURE, BALANCE, CDL] = [0, 1, 2];

function narrowed(control) {
  const { low, high, ...rest } = { ...control, ...TRAVEL[control.label] };
  return { ...rest, low: Math.min(low, control.default), high: Math.max(high, control.default) };
}

function sliders(studio, place, title) {
  const stage = studio.job.grade[place];
  if (!stage.off) return studio.controlsOf(stage).map(control => studio.slider(narrowed(control)));
  const turnOn = () =>
    studio.edit(job => {
      job.grade[place].off = false;
    });
  return tick(
    `grade-${place}`,
    title,
    false,
    turnOn,
    "This recipe keeps the source's white; a white balance would not",
  );
}

function gradeMenu(studio) {
  const { file, number } = studio.job.grade[CDL];
  const choices = filesOf(studio, "grades").flatMap(name => {
    const { grades } = studio.files[name];
    return grades.map((grade, index) =>
      grades.length > 1 ? [[name, index], grade.name || `No. ${index + 1}`, name] : [[name, 0], name],
    );
  });
  const choose = chosen =>
    studio.edit(job => {
      const { type, space, clamp } = job.grade[CDL].table,
        [file, number] = chosen ?? [];
      const numbers = chosen ? studio.files[file].grades[number].numbers : studio.start.new_job.grade[CDL].table;
      job.grade[CDL] = JSON.parse(JSON.stringify({ ...entry({ type, space, clamp, ...numbers }), file, number }));
    });
  const properties = { id: "cdl-file", ariaLabel: "CDL from a file" };
  return (
    choices.length > 0 &&
    menu(properties, [[null, "No file"], ...choices], studio.files[file] ? [file, number] : null, choose)
  );
}

function cdlLine(studio) {
  const { off, table } = studio.job.grade[CDL],
    spaces = { "acescct": "ACEScct", "acescc": "ACEScc", "davinci-intermediate": "DaVinci Intermediate" };
  if (table.space) spaces[table.space] ??= table.space;
  const choices = [[null, "on the source"], ...Object.entries(spaces).map(([name, title]) => [name, `in ${title}`])];
  const reset = () =>
    studio.edit(job => {
      job.grade = structuredClone(studio.start.new_job.grade).map((fresh, place) => ({
        ...fresh,
        off: place === BALANCE && job.grade[place].off,
      }));
    });
  return element(
    "div",
    { className: "line cdl-line" },
    tick("cdl-on", "CDL", !off, isOn =>
      studio.edit(job => {
        job.grade[CDL].off = !isOn;
      }),
    ),
    gradeMenu(studio) || "",
    menu(
      { id: "cdl-space", ariaLabel: "The signal that the CDL grades", title: "The signal that the CDL grades" },
      choices,
      table.space,
      space => studio.edit(job => setKey(job.grade[CDL].table, "space", space)),
    ),
    button("Reset", reset, {
      id: "reset-grade",
      className: "quiet",
      title: "Exposure, white balance and CDL back to neutral",
    }),
  );
}

function cdl(studio) {
  if (studio.job.grade[CDL].off) return [note("The CDL is bypassed. Its values are kept.")];
  const controls = studio.controlsOf(studio.job.grade[CDL]).map(narrowed);
  const term = name => controls.filter(({ parameter }) => parameter === name);
  const wheels = Object.entries(REACH).map(([name, reach]) => wheel(studio, term(name), reach));
  return [
    element("div", { className: "wheels" }, ...wheels),
    ...term("saturation").map(control => studio.slider(control)),
  ];
}

export function showGrade(studio) {
  return [
    sliders(studio, EXPOSURE, "Exposure"),
    sliders(studio, BALANCE, "White balance"),
    cdlLine(studio),
    cdl(studio),
  ];
}

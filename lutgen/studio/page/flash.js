// Flash: name the box, see what will be replaced, and only then send.

import { ask } from "./api.js";
import {
  closeButton,
  commandBox,
  figuresTable,
  follow,
  notesList,
  recipeButton,
  showDialog,
  verdictBox,
} from "./dialog.js";
import { button, field, menu, note, sentence, tick } from "./fields.js";

const TITLE = "Flash a LUT box";
const box = { device: null, host: "", slot: "", user: "", password: "", cubeOnly: false }; // never stored, and with no default address
const isColorBox = () => box.device === "colorbox"; // which alone has a login and curves, and gives its LUTs back

export function flashJob(studio, problem) {
  const { devices } = studio.menus,
    { profile } = studio.job.destination;
  box.device ??= profile in devices ? profile : Object.keys(devices)[0];
  const input = (key, more) =>
    element("input", {
      id: `box-${key}`,
      type: "text",
      value: box[key],
      spellcheck: false,
      autocomplete: "off",
      oninput: ({ target }) => {
        box[key] = target.value;
      },
      ...more,
    });
  const choose = device => {
    box.device = device;
    flashJob(studio);
  };
  const form = element(
    "form",
    { id: "box" },
    field("Device", menu({ id: "box-device" }, Object.entries(devices), box.device, choose)),
    field("Address", input("host", { required: true, autofocus: true, placeholder: "The box's name or IP address" })),
    field("Slot", input("slot", { type: "number", min: 1, required: true, placeholder: "Counted from 1" })),
    ...(isColorBox()
      ? [
          field("User", input("user", { placeholder: "Only if the box has a login" })),
          field("Password", input("password", { type: "password" })),
          tick(
            "box-cube-only",
            "Cube only: less exact, but slots can be switched on the box's panel",
            box.cubeOnly,
            isOn => {
              box.cubeOnly = isOn;
            },
          ),
        ]
      : []),
  );
  form.onsubmit = event => {
    event.preventDefault();
    check(studio);
  };
  const submit = element("button", { id: "check", className: "primary" }, "Check the box");
  submit.setAttribute("form", "box");
  const advice = note("Checking changes nothing. You will see what is to be replaced before anything is sent.");
  showDialog(
    TITLE,
    [problem && verdictBox("bad", "Nothing was changed", problem), advice, form],
    [closeButton("Cancel"), submit],
  );
}

function replacing({ held, shows, steps }, backups) {
  const slot = `Slot ${box.slot}`,
    isSaved = steps[0].includes(backups);
  const headline =
    held === "" ? `${slot} is empty` : `${held ? `“${held}”` : "Whatever is"} in slot ${box.slot} will be replaced`;
  const kept = held === "" || isColorBox() ? "" : "This box cannot give a LUT back, so the old one is lost. ";
  return verdictBox(
    held === "" ? "good" : "",
    headline,
    `The new LUT goes on air at once${shows ? `, in place of what the box shows now (${shows})` : ""}.`,
    kept + (isSaved ? `A backup goes to ${backups}.` : ""),
  );
}

async function check(studio) {
  const { device, host, slot } = box;
  const [user, password] = [box.user, box.password].map(text => (isColorBox() && text) || null);
  try {
    const target = { device, host: host.trim(), slot: Number(slot), user, password };
    const state = await follow(
      TITLE,
      ask("check", { job: studio.job, target, cube_only: isColorBox() && box.cubeOnly }),
    );
    if (!state) return;
    const { result } = state,
      steps = result.steps.map(step => element("li", {}, sentence(step)));
    showDialog(
      `Flash ${result.place}`,
      [
        replacing(result, studio.start.backups),
        result.warnings.map(text => note(`It ${text}.`, "caution")),
        figuresTable({ "All colours": result.delta_e }),
        element("h3", {}, "What will be done"),
        element("ol", {}, ...steps),
        notesList(result.notes),
      ],
      [
        closeButton("Cancel"),
        button("Back", () => flashJob(studio)),
        button(result.held === "" ? "Send" : "Replace and send", () => send(state.number), {
          id: "send",
          className: "primary",
        }),
      ],
    );
  } catch (error) {
    flashJob(studio, error.message);
  }
}

async function send(number) {
  try {
    const state = await follow(TITLE, ask("send", { number }), false),
      { result } = state;
    const undo =
      result.backup &&
      `To undo it: lutgen flash --device ${box.device} --host ${result.place} --restore "${result.backup}"`;
    showDialog(
      `Flash ${result.place}`,
      [verdictBox("good", "Sent", `The box ${result.outcome}.`, undo), notesList(result.notes), commandBox(state)],
      [closeButton(), recipeButton(number)],
    );
  } catch (error) {
    showDialog(TITLE, [verdictBox("bad", "The flash did not finish", error.message)], [closeButton()]);
  }
}

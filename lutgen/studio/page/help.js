// The keys, and what the studio does with files.

import { closeButton, showDialog } from "./dialog.js";
import { note } from "./fields.js";

const KEYS = {
  "W, hold B, P": "Wipe; see its other side; pin this version",
  "F, C, S, Z": "False colour; clipping; signal; 1:1",
  "1, 2, 3": "Waveform; parade; curve",
  "Tab, arrows": "Reach any control; move a slider, a wheel or the wipe",
  "Ctrl+Z, Shift+Ctrl+Z": "Undo; redo",
  "Ctrl+O, Ctrl+E, Ctrl+S": "Open files; export; save the recipe",
  "Double-click": "Reset a slider or a wheel",
  "Drag a slider's name": "Fine steps",
};

export function showHelp({ start }) {
  const rows = Object.entries(KEYS).map(([keys, words]) =>
    element("tr", {}, element("th", {}, keys), element("td", {}, words)),
  );
  showDialog(
    "Help",
    [
      element("table", { className: "keys" }, ...rows),
      element("h3", {}, "Files"),
      note(
        `Drop in a picture, a video, a LUT, a CDL, EDL or ALE, a recipe or a display's readings, of up to ${start.upload.limit / 2 ** 30} GiB each. ` +
          "They stay on this machine, and the studio's copies go when it stops.",
      ),
      note(`A flash saves what it replaces in ${start.backups}.`),
    ],
    [closeButton()],
  );
}

// Export: bake and verify, then say how good it is and hand it over.

import { ask } from "./api.js";
import {
  closeButton,
  commandBox,
  download,
  figuresTable,
  follow,
  notesList,
  recipeButton,
  showDialog,
  verdictBox,
} from "./dialog.js";
import { button } from "./fields.js";

export async function exportJob(studio, changes = {}) {
  const job = { ...studio.job, destination: { ...studio.job.destination, ...changes } },
    title = `Export ${studio.view.name}`;
  try {
    const state = await follow(title, ask("export", { job }));
    if (!state) return;
    const {
      number,
      result: { files, notes, verdict, words },
    } = state;
    const body = verdict
      ? [
          verdictBox(
            verdict.is_good ? "good" : "",
            verdict.headline,
            verdict.words,
            verdict.warnings.map(text => `${text}.`),
          ),
          figuresTable(verdict.figures),
          element("small", {}, `Measured on the file itself: ${verdict.method}.`),
        ]
      : [verdictBox("good", "Ready", words)];
    const label =
      files.length > 1 ? `Download ${files.length} files as a zip` : `Download ${files[0].replace(/.*\./, "the .")}`;
    showDialog(
      title,
      [...body, notesList(notes), commandBox(state)],
      [
        closeButton(),
        job.destination.kind !== "recipe" && recipeButton(number),
        button(label, () => download(number, "result"), {
          id: "download",
          className: "primary",
          autofocus: true,
          title: files.join("\n"),
        }),
      ],
    );
  } catch (error) {
    showDialog(title, [verdictBox("bad", "Nothing was exported", error.message)], [closeButton()]);
  }
}

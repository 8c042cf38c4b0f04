// The Destination panel: a LUT for a host or a device, a plugin, or the recipe.

import { byId, field, menu, note, sentence } from "./fields.js";

export function showDestination(studio) {
  const { menus } = studio,
    wanted = studio.job.destination,
    found = studio.view.destination;
  const change = changes =>
    studio.edit(job => {
      Object.assign(job.destination, changes);
    });
  const profiles = menus.profiles.toSorted((a, b) => a.title.localeCompare(b.title));
  const choices = [
    [["lut", null], "A LUT for any host"],
    ...profiles.map(({ name, title }) => [["lut", name], title, "A LUT for"]),
    ...Object.entries(menus.plugins).map(([ending, host]) => [
      ["plugin", ending],
      `${sentence(host)} (${ending})`,
      "A plugin with live controls",
    ]),
    [["recipe", null], "The recipe (.toml)", "To go on later, or for scripts"],
  ];
  const chosen = [wanted.kind, { lut: wanted.profile, plugin: wanted.plugin }[wanted.kind] ?? null];
  const choose = ([kind, name]) =>
    change(
      kind === "lut" ? { kind, profile: name, format: null, size: null } : { kind, plugin: name ?? wanted.plugin },
    );
  const parts = [menu({ id: "destination", className: "wide", ariaLabel: "Host or device" }, choices, chosen, choose)];
  const broken = note("", "problem");
  parts.push(broken);
  studio.refreshers.push(() => {
    const rule = studio.brokenRule;
    Object.assign(broken, { hidden: !rule, textContent: rule ? `This would not bake. ${sentence(rule)}.` : "" });
    byId("flash").disabled = Boolean(rule);
    byId("export").disabled = Boolean(rule || found.problem);
  });
  if (wanted.kind === "plugin") return [...parts, note("The maths itself, with these sliders as its controls.")];
  if (wanted.kind === "recipe") return [...parts, note("All your settings as text, with the files that they read.")];

  const formats = profiles.find(({ name }) => name === wanted.profile)?.formats ?? Object.keys(menus.formats);
  const named = format =>
    menus.formats[format] === `.${format}` ? `.${format}` : `${format} (${menus.formats[format]})`;
  const format = found.format ?? wanted.format ?? (wanted.profile ? formats[0] : "cube"),
    sizes = found.sizes ?? [];
  return [
    ...parts,
    field(
      "Format",
      menu(
        { id: "format" },
        formats.map(name => [name, named(name)]),
        format,
        format => change({ format, size: null }),
      ),
    ),
    sizes.length > 0 &&
      field(
        "Size",
        menu(
          { id: "size" },
          sizes.map(size => [size, `${size} points`]),
          wanted.size ?? found.size,
          size => change({ size }),
        ),
      ),
    found.problem
      ? note(`${sentence(found.problem)}.`, "problem")
      : note(sentence(`${found.ranges[0]} range in, ${found.ranges[1]} out.`)),
    ...(found.warnings ?? []).map(text => note(text, "problem")),
    found.file && note(found.file),
  ];
}

// A job made ready to show: its shader and its picture on the GPU. Recent ones are kept, so undo is quick.

import { ask, fetchPicture } from "./api.js";

const KEPT_VIEWS = 12,
  KEPT_PICTURES = 5;

export const entry = table => ({ table, moved: {}, off: false });
export const entriesOf = job => [...job.grade, ...job.look].filter(each => !each.off);

// All that the shader depends on. Sliders are not among it.
function structure({ name, adaptation, source, grade, preset, look, look_chosen: isChosen, target, destination }) {
  const stages = [grade, look].map(list => list?.map(({ table, off }) => [table, off]));
  return JSON.stringify([name, adaptation, source, stages, preset, isChosen, target, destination]);
}

// Where every slider of a version is.
export function positions({ job, view }) {
  const entries = entriesOf(job);
  const moved = view.controls.map(({ name, label, stage }) => [
    name,
    entries[stage].moved[label] ?? view.defaults[name],
  ]);
  return { ...view.defaults, ...Object.fromEntries(moved) };
}

export class Versions {
  constructor(viewer) {
    Object.assign(this, { viewer, views: new Map(), pictures: new Map(), inUse: [] });
  }

  async load(job) {
    let view = this.views.get(structure(job)),
      notices = [];
    if (!view) {
      ({ job, view, notices } = await ask("view", { job }));
      view = this.views.get(structure(job)) ?? (await this.prepare(view));
    }
    this.keep(this.views, structure(job), view, KEPT_VIEWS);
    const key = JSON.stringify([job.picture, job.source]);
    const picture = this.pictures.get(key) ?? this.viewer.upload(await fetchPicture(job));
    this.keep(this.pictures, key, picture, KEPT_PICTURES);
    return { job, view, picture, notices };
  }

  // What lies left of the wipe, on the same picture; null for the source.
  loadOther(job, files) {
    const { compare, picture } = job;
    if (compare.with === "pinned") return this.load({ ...compare.pinned, picture });
    if (compare.with !== "lut") return null;
    const grade = job.grade.map(each => ({ ...each, off: true }));
    return this.load({ ...job, grade, preset: null, look: [entry(files[compare.lut].stage)] });
  }

  async prepare(view) {
    const { viewer } = this,
      [ramp, greys] = await Promise.all([view.ramp, view.greys].map(unpack));
    const { derive } = await import(`./rules/${view.script}.js`),
      transform = await viewer.compile(view);
    return { ...view, tables: null, derive, transform, ramp: viewer.upload(ramp), greys: viewer.upload(greys) };
  }

  keep(map, key, value, most) {
    map.delete(key);
    map.set(key, value);
    const unused = [...map].filter(([, old]) => !this.inUse.includes(old));
    for (const [oldKey, old] of unused.slice(0, Math.max(0, map.size - most))) {
      map.delete(oldKey);
      for (const part of old.transform ? [old.transform, old.ramp, old.greys] : [old]) this.viewer.discard(part);
    }
  }
}

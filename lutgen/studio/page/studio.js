// The job, and the two ways in which it changes: an edit asks the server for a new shader; a slider never does.

import { showDestination } from "./destination.js";
import { byId, present } from "./fields.js";
import { showGrade } from "./grade.js";
import { showLook } from "./look.js";
import { Monitor } from "./monitor.js";
import { clearNotices, complain, notify } from "./notices.js";
import { showSource, showTarget } from "./sides.js";
import { Versions, entriesOf, positions } from "./versions.js";

const PANELS = {
  source: showSource,
  grade: showGrade,
  look: showLook,
  target: showTarget,
  destination: showDestination,
};

export class Studio {
  constructor(start, history) {
    const viewer = new Viewer(byId("picture"));
    Object.assign(this, { start, history, menus: start.menus, files: start.files, configs: {}, refreshers: [] });
    Object.assign(this, { versions: new Versions(viewer), queue: Promise.resolve(), waiting: 0 });
    this.monitor = new Monitor(viewer, this);
    byId("desk").oninput = ({ target }) => {
      this.typingIn = ["text", "number"].includes(target.type) ? target : null;
    };
    byId("desk").onchange = () => {
      this.typingIn = null;
    };
  }

  get job() {
    return this.now.job;
  }

  get view() {
    return this.now.view;
  }

  // One piece of work at a time, in order. If it fails, the job stays as it was.
  inTurn(work) {
    if (!this.waiting++) clearNotices();
    document.body.ariaBusy = true;
    return (this.queue = this.queue
      .then(() => new Promise(done => setTimeout(done))) // so that the focus has landed before the panels are made afresh
      .then(work)
      .catch(complain)
      .then(() => {
        if (--this.waiting) return;
        document.body.ariaBusy = false;
        if (this.now) this.showPanels();
      })
      .catch(complain));
  }

  // `change` alters a copy of the job, or returns another.
  edit(change) {
    return this.inTurn(async () => {
      const copy = structuredClone(this.job),
        returned = await change(copy);
      await this.show(returned?.format ? returned : copy);
      this.remember();
    });
  }

  step(direction) {
    return this.inTurn(async () => {
      const job = this.history.peek(direction);
      if (!job) return;
      await this.show(job);
      this.history.move(direction);
    });
  }

  async show(job) {
    const now = await this.versions.load(job);
    let other = null;
    try {
      other = await this.versions.loadOther(now.job, this.files);
    } catch (error) {
      complain(new Error(`The wipe is back on the source: ${error.message}`));
      now.job.compare.with = "source";
    }
    Object.assign(this, { now, other, values: positions(now) });
    this.versions.inUse = present([now.view, now.picture, other?.view, other?.picture]);
    now.notices.forEach(text => notify(text));
    this.monitor.change({}, "all");
  }

  // With `values`, the next three are what a slider's row needs.
  set(changes, dragged) {
    if (this.waiting) return;
    const entries = entriesOf(this.job);
    for (const { name, label, stage } of this.view.controls.filter(({ name }) => name in changes)) {
      if (changes[name] === this.view.defaults[name]) delete entries[stage].moved[label];
      else entries[stage].moved[label] = changes[name];
    }
    Object.assign(this.values, changes);
    this.refresh(dragged);
    this.monitor.change({}, "sliders");
  }

  remember() {
    this.history.remember(this.job);
    this.showHistory();
  }

  commit(changes) {
    // A number that is typed while the last one is still being answered is not to be lost.
    if (this.waiting) return this.queue.then(() => this.commit(changes));
    this.set(changes);
    this.remember();
  }

  controlsOf(entry) {
    const stage = entriesOf(this.job).indexOf(entry);
    return this.view.controls.filter(control => control.stage === stage);
  }

  slider(control) {
    const { row, refresh } = sliderRow(control, this);
    this.refreshers.push(refresh);
    return row;
  }

  get brokenRule() {
    return brokenRule(this.view.rules, this.view.derive, this.values);
  }

  refresh(dragged) {
    for (const refresh of this.refreshers) refresh(dragged);
  }

  showHistory() {
    byId("undo").disabled = this.history.at < 1;
    byId("redo").disabled = this.history.at >= this.history.steps.length - 1;
  }

  showPanels() {
    const focused = document.activeElement,
      typed = focused === this.typingIn ? focused.value : null;
    if (focused.closest("#desk")) focused.onchange = null; // or taking it off the page would enter half a number
    this.refreshers = [];
    for (const [name, show] of Object.entries(PANELS)) {
      const holder = document.querySelector(`#${name}-panel > div`),
        { scrollTop } = holder;
      holder.replaceChildren(...present(show(this)));
      holder.scrollTop = scrollTop;
    }
    this.refresh();
    this.showHistory();
    this.monitor.showMenu();
    if (focused !== byId("name")) byId("name").value = this.job.name;
    byId("name").placeholder = this.view.name;
    document.title = `${this.view.name} · lutgen studio`;
    if (!focused.isConnected && byId(focused.id)) this.carryOnIn(byId(focused.id), typed);
  }

  // The panels were made afresh under the user's hands.
  carryOnIn(control, typed) {
    control.focus({ preventScroll: true });
    if (typed === null) return control.select?.();
    this.typingIn = Object.assign(control, { value: typed });
    control.onblur = () => {
      if (control === this.typingIn) control.dispatchEvent(new Event("change", { bubbles: true }));
    };
  }
}

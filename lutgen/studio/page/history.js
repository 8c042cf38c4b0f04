// Every state of the job, for undo. It is kept in the browser: for this tab's reload, and for the next run.

const KEY = "lutgen-studio",
  FORMAT = 1,
  MOST_STEPS = 200,
  STORED_STEPS = 60;
const STORES = ["sessionStorage", "localStorage"];

export function storedWork() {
  return STORES.flatMap(store => {
    try {
      const work = JSON.parse(window[store].getItem(KEY));
      return work?.format === FORMAT ? [work] : [];
    } catch {
      return []; // storage is turned off, or holds something else
    }
  });
}

export class History {
  constructor(run, onUnsaved, { steps = [], at = -1 } = {}) {
    Object.assign(this, { run, onUnsaved, steps, at });
  }

  // The job this many steps on, if there is one.
  peek(direction) {
    const text = this.steps[this.at + direction];
    return text && JSON.parse(text);
  }

  move(direction) {
    this.at += direction;
    this.store();
  }

  remember(job) {
    const text = JSON.stringify(job);
    if (text === this.steps[this.at]) return;
    this.steps = [...this.steps.slice(0, this.at + 1), text].slice(-MOST_STEPS);
    this.at = this.steps.length - 1;
    this.store();
  }

  store() {
    const first = Math.max(0, this.at - STORED_STEPS),
      steps = this.steps.slice(first, this.at + STORED_STEPS);
    const text = JSON.stringify({ format: FORMAT, run: this.run, steps, at: this.at - first });
    try {
      for (const store of STORES) window[store].setItem(KEY, text);
    } catch {
      this.onUnsaved?.();
      this.onUnsaved = null;
    }
  }
}

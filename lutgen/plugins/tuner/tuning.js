// The tuner's sliders, their history, and the recipe that they stand for.

class Sliders {
  constructor(holder, controls, defaults, changed) {
    Object.assign(this, { defaults, changed, values: { ...defaults }, history: [{ ...defaults }], at: 0 });
    this.refreshers = controls.map((control, index) => {
      if (control.group !== controls[index - 1]?.group) holder.append(element("h2", {}, control.group));
      const { row, refresh } = sliderRow(control, this);
      holder.append(row);
      return refresh;
    });
    if (!controls.length) holder.append(element("p", {}, "This recipe has no parameters to tune."));
  }

  set(changes, dragged) {
    Object.assign(this.values, changes);
    for (const refresh of this.refreshers) refresh(dragged);
    this.changed();
  }

  commit(changes) {
    this.set(changes);
    this.remember();
  }

  remember() {
    if (!this.differFrom(this.history[this.at])) return;
    this.history.splice(++this.at, Infinity, { ...this.values });
    this.changed();
  }

  step(direction) {
    this.at = between(this.at + direction, 0, this.history.length - 1);
    this.set(this.history[this.at]);
  }

  differFrom(others, names = Object.keys(others)) {
    return names.some(name => this.values[name] !== others[name]);
  }
}

// Only the keys that were moved are rewritten, unless a rule of the recipe would then move others with them.
function recipeText({ head, stages, parameters }, sliders) {
  const moved = parameters.filter(({ controls }) => sliders.differFrom(sliders.defaults, controls));
  const alone = moved.every(parameter => parameter.alone);
  const tables = stages.map(stage => ({ ...(alone ? stage.written : stage.explicit) }));
  const numbers = derive(sliders.values).map(number => rounded(number, 12));
  for (const parameter of parameters) {
    const { stage, name, shape, count } = parameter, own = numbers.splice(0, count);
    const single = shape === "number" || (shape === "trimmed" && own.every(number => number === own[0]));
    if (moved.includes(parameter)) tables[stage][name] = `${name} = ${single ? own[0] : `[${own.join(", ")}]`}\n`;
  }
  return [head, ...tables.map(table => `[[stage]]\n${Object.values(table).join("")}`)].join("\n");
}

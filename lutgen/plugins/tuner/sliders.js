// A slider with its name and its number, for the tuner and the studio.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const SCRUB_PIXELS = 2000;  // for a slider's whole travel, when its label is dragged

// Levels and gains span decades, so their sliders give the low end more room.
function travel({ low, high, unit, default: home }) {
  const bend = ["cd/m²", "scene"].includes(unit) || (low < home && home < low + (high - low) / 8) ? 3 : 1;
  return {
    bent: bend !== 1,
    shareOf: value => between((value - low) / (high - low), 0, 1) ** (1 / bend),
    valueAt: share => low + (high - low) * share ** bend,
  };
}

// `owner` has the `values`, takes changes in `set`, and closes a step of undo in `remember`; `commit` does both.
function sliderRow(control, owner) {
  const { name, step } = control, { bent, shareOf, valueAt } = travel(control);
  const slider = element("input", { type: "range", id: name, min: 0, max: 1, step: 0.002 });
  const field = element("input", { type: "number", id: `${name}-value`, step: "any", ariaLabel: control.label });
  const label = element("label", { htmlFor: name }, control.label);
  const title = `${control.help}\nDrag the name for fine steps. Double-click to go back to ${rounded(control.default, 6)}`;
  const row = element("div", { className: "control", title }, label, slider, field, element("small", {}, control.unit));
  slider.style.setProperty("--home", shareOf(control.default));
  const at = (share, digits) => {
    const value = valueAt(between(share, 0, 1));
    return { [name]: bent ? rounded(value, digits) : rounded(Math.round(value / step) * step, 10) };
  };
  slider.oninput = () => owner.set(at(slider.valueAsNumber, 3), slider);
  label.onpointerdown = ({ pointerId, clientX }) => {
    const start = shareOf(owner.values[name]);
    label.setPointerCapture(pointerId);
    label.onpointermove = event => {
      if (event.clientX !== clientX) owner.set(at(start + (event.clientX - clientX) / SCRUB_PIXELS, 4));
    };
  };
  slider.onchange = label.onlostpointercapture = () => {
    label.onpointermove = null;
    owner.remember();
  };
  field.onchange = () => owner.commit(Number.isFinite(field.valueAsNumber) ? { [name]: field.valueAsNumber } : {});
  label.ondblclick = slider.ondblclick = () => owner.commit({ [name]: control.default });
  const refresh = dragged => {
    const value = owner.values[name];
    if (slider !== dragged) slider.value = shareOf(value);
    field.value = slider.ariaValueText = rounded(value, 5);
    row.classList.toggle("changed", value !== control.default);
  };
  return { row, refresh };
}

// `derive` comes with the recipe, and ends its results with whether each of the rules is broken.
function brokenRule(rules, derive, values) {
  const results = derive(values);
  return rules.find((_, index) => results[results.length - rules.length + index]);
}

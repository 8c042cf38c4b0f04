// The small parts that panels and dialogs are made of. Users' words only ever go in as text.

export const byId = id => document.getElementById(id);
export const sentence = text => text.replace(/^[a-z]+(?=[ ,])/, word => word[0].toUpperCase() + word.slice(1));
export const note = (text, className = "") => element("p", { className }, text);
export const button = (text, onclick, more = {}) => element("button", { type: "button", onclick, ...more }, text);
export const present = parts => parts.flat().filter(Boolean);

// Each choice is [value, text] or [value, text, group]. Values may be anything that JSON holds.
export function fillMenu(select, choices, chosen, choose) {
  const groups = new Map();
  select.replaceChildren();
  for (const [value, text, label] of choices) {
    if (label && !groups.has(label)) groups.set(label, select.appendChild(element("optgroup", { label })));
    (groups.get(label) ?? select).append(element("option", { value: JSON.stringify(value) }, text));
  }
  select.value = JSON.stringify(chosen ?? null);
  select.onchange = () => choose(JSON.parse(select.value));
  return select;
}

export const menu = (properties, ...rest) => fillMenu(element("select", properties), ...rest);

export function field(label, control, title = "") {
  return element("label", { className: "field", title }, element("span", {}, label), control);
}

// An empty box stands for the default, which it shows dimly.
export function numberBox(id, value, usual, unit, change) {
  const box = element("input", { id, type: "number", step: "any", value: value ?? "", placeholder: usual });
  box.onchange = () => change(Number.isFinite(box.valueAsNumber) ? box.valueAsNumber : null);
  return element("span", { className: "with-unit" }, box, element("small", {}, unit));
}

export function tick(id, text, checked, change, title = "") {
  const box = element("input", { id, type: "checkbox", checked, onchange: () => change(box.checked) });
  return element("label", { className: "switch", title }, box, text);
}

const unfolded = new Set();

export function fold(id, title, ...children) {
  const made = element("details", { open: unfolded.has(id) }, element("summary", { id }, title), ...children);
  made.ontoggle = () => (made.open ? unfolded.add(id) : unfolded.delete(id));
  return made;
}

export function setKey(table, key, value) {
  if (value === null) delete table[key];
  else table[key] = value;
}

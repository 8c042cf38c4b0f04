// The page's state, and what its buttons and keys do.

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

class Tuner {
  constructor(viewer, transform, pictures, ramp) {
    Object.assign(this, { viewer, transform, pictures, ramp });
    Object.assign(this, { pointer: null, stale: true, waiting: false, saved: data.defaults });
    this.view = { picture: 0, side: "wipe", wipe: 0.5, mode: "light", clipping: false, zoom: false, stops: 0, peek: false };
    this.sliders = new Sliders(byId("controls"), data.controls, data.defaults, () => this.change({}, true));
    this.plot = new CurvePlot(byId("curve"), data.axes, data.anchors, this.sliders);
    viewer.set(transform, data.defaults);
    this.original = viewer.measure(transform, ramp, 0, 0, ramp.width);
    byId("pictures").append(...pictures.map(({ name }, value) => element("button", { value }, name)));
    byId("pictures").hidden = pictures.length < 2;
    this.wireButtons();
    this.wirePointer();
    this.wireKeys();
    new ResizeObserver(() => this.change({})).observe(byId("stage"));
    this.sliders.set({});
  }

  get picture() {
    return this.pictures[this.view.picture];
  }

  wireButtons() {
    const { view, sliders } = this;
    const choose = (id, act) => [...byId(id).children].forEach(button => button.onclick = () => act(button.value));
    choose("pictures", picture => this.change({ picture }, true));
    choose("sides", side => this.change({ side }));
    choose("views", mode => this.change({ mode }));
    byId("clipping").onclick = () => this.change({ clipping: !view.clipping });
    byId("zoom").onclick = () => this.change({ zoom: !view.zoom });
    byId("viewer-stops").oninput = event => this.change({ stops: event.target.valueAsNumber }, true);
    byId("viewer-stops").ondblclick = () => this.change({ stops: 0 }, true);
    byId("undo").onclick = () => sliders.step(-1);
    byId("reset").onclick = () => sliders.commit(data.defaults);
    byId("save").onclick = () => this.save();
    onbeforeunload = event => {
      if (sliders.differFrom(this.saved) && sliders.differFrom(data.defaults)) event.preventDefault();
    };
  }

  wirePointer() {
    const frame = byId("frame");
    frame.onpointerdown = frame.onpointermove = event => {
      const { left, top, width, height } = frame.getBoundingClientRect();
      this.pointer = [(event.clientX - left) / width, (event.clientY - top) / height].map(share => between(share, 0, 1));
      if (event.type === "pointerdown") frame.setPointerCapture(event.pointerId);
      this.change(this.view.side === "wipe" && event.buttons & 1 ? { wipe: this.pointer[0] } : {});
    };
    frame.onpointerleave = () => {
      this.pointer = null;
      this.change({});
    };
  }

  wireKeys() {
    const plain = {
      b: () => this.change({ peek: true }),
      c: () => byId("clipping").click(),
      w: () => this.change({ side: this.view.side === "wipe" ? "after" : "wipe" }),
      z: () => byId("zoom").click(),
    };
    const commands = { s: () => this.save(), z: event => this.sliders.step(event.shiftKey ? 1 : -1) };
    onkeydown = event => {
      const act = (event.ctrlKey || event.metaKey ? commands : plain)[event.key.toLowerCase()];
      if (!act || event.altKey) return;
      event.preventDefault();
      if (event.target.type === "number") event.target.blur();  // takes in a number that was being typed
      act(event);
    };
    onkeyup = onblur = () => this.change({ peek: false });
  }

  change(changes, stale = false) {
    Object.assign(this.view, changes);
    this.stale ||= stale;
    if (!this.waiting) requestAnimationFrame(() => this.draw());
    this.waiting = true;
  }

  draw() {
    const { viewer, transform, view, picture, ramp } = this, side = view.peek ? "before" : view.side;
    if (this.stale) {
      viewer.set(transform, { ...this.sliders.values, viewer_stops: view.stops });
      this.curve = viewer.measure(transform, ramp, 0, 0, ramp.width);
      viewer.run(transform, picture);
    }
    this.stale = this.waiting = false;
    const wipe = { before: 1, wipe: view.wipe, after: 0 }[side];
    const signal = view.mode === "signal", left = signal ? SOURCE_SIGNAL : SOURCE_LIGHT;
    viewer.show(picture, { wipe, left, signal, clipping: view.clipping });
    this.plot.draw(this.curve, this.original, picture.histogram, this.readOut());
    this.layOut(side);
    this.showState(side);
  }

  layOut(side) {
    const { width, height } = this.picture, room = byId("stage").getBoundingClientRect(), frame = byId("frame");
    const scale = this.view.zoom ? 1 / devicePixelRatio : Math.min((room.width - 24) / width, (room.height - 24) / height);
    Object.assign(frame.style, { width: `${width * scale}px`, height: `${height * scale}px` });
    frame.classList.toggle("wiping", side === "wipe");
    byId("wipe").hidden = side !== "wipe";
    byId("wipe").style.left = `${100 * this.view.wipe}%`;
  }

  showState(side) {
    const { view, sliders } = this;
    for (const [id, chosen] of [["pictures", view.picture], ["sides", side], ["views", view.mode]]) {
      for (const button of byId(id).children) button.setAttribute("aria-pressed", button.value === String(chosen));
    }
    for (const id of ["clipping", "zoom"]) byId(id).setAttribute("aria-pressed", view[id]);
    byId("legend").hidden = !view.clipping;
    byId("viewer-stops").value = view.stops;
    byId("viewer-value").value = `${view.stops > 0 ? "+" : ""}${view.stops} stops`;
    byId("undo").disabled = sliders.at === 0;
    byId("reset").disabled = !sliders.differFrom(data.defaults);
    const broken = brokenRule(data.rules, derive, sliders.values);
    byId("save").disabled = Boolean(broken);
    byId("status").className = broken ? "problem" : "";
    byId("status").textContent = broken ? `This would not bake. ${broken}.` : `Save, then run: lutgen bake ${data.file}`;
  }

  readOut() {
    byId("readout").textContent = "Point at the picture to read its values";
    if (!this.pointer) return null;
    const { picture, pointer } = this, { width, height } = picture;
    const [x, y] = [width, height].map((size, axis) => Math.min(Math.floor(pointer[axis] * size), size - 1));
    const [point] = this.viewer.measure(this.transform, picture, x, y, 1), start = 3 * (y * width + x);
    const side = (signal, light, { scale, unit }) =>
      `${[...signal].map(value => value.toFixed(4)).join(" ")} · ${rounded(light / scale, 4)} ${unit}`;
    const before = side(picture.values.subarray(start, start + 3), point.before, data.axes.x);
    const after = side(point.signal.slice(0, data.outputs), point.after, data.axes.y);
    byId("readout").textContent = `In  ${before}      Out  ${after}`;
    return point;
  }

  save() {
    if (brokenRule(data.rules, derive, this.sliders.values)) return;
    const href = URL.createObjectURL(new Blob([recipeText(data.recipe, this.sliders)], { type: "application/toml" }));
    element("a", { href, download: data.file }).click();
    this.saved = { ...this.sliders.values };
  }
}

function fail(message) {
  byId("frame").hidden = true;
  Object.assign(byId("failure"), { hidden: false, textContent: message });
}

async function start() {
  byId("picture").addEventListener("webglcontextlost", () => fail("The GPU was reset. Save the recipe, then reload."));
  const [ramp, ...pictures] = await Promise.all([data.ramp, ...data.pictures].map(unpack));
  const viewer = new Viewer(byId("picture")), transform = await viewer.compile(data);
  return new Tuner(viewer, transform, pictures.map(picture => viewer.upload(picture)), viewer.upload(ramp));
}

const started = start();
started.catch(error => fail(error.message));

// The picture, with its wipe, overlays and readout. It also feeds the scopes.

import { byId, fillMenu, present } from "./fields.js";
import { drawVectorscope, drawWaveform } from "./scopes.js";
import { filesOf } from "./sides.js";
import { showStops, signed } from "./stops.js";
import { positions } from "./versions.js";

const SWITCHES = ["wiping", "falseColour", "clipping", "signal", "zoom"];
const STORED = "lutgen-studio-monitor";
const SAMPLES = [320, 200]; // of the picture, for the scopes
const BAND_NAMES = ["under −6", "−6 to −4", "mid grey", "+1", "white card", "+4 to +6", "over +6 stops"];
const CLIPS = [
  ["#ff3326", "at the peak"],
  ["#ff33ff", "on the gamut's edge"],
  ["#2673ff", "at black"],
];

function storedState() {
  try {
    return JSON.parse(sessionStorage.getItem(STORED));
  } catch {
    return {};
  }
}

export class Monitor {
  constructor(viewer, studio) {
    Object.assign(this, { viewer, studio, pointer: null, stale: new Set(), waiting: false });
    this.state = {
      ...Object.fromEntries(SWITCHES.map(name => [name, false])),
      wipe: 0.5,
      trace: "luma",
      ...storedState(),
      peek: false,
    };
    this.plot = new CurvePlot(byId("curve"), null, [], studio);
    for (const name of SWITCHES) byId(name).onclick = () => this.change({ [name]: !this.state[name] });
    for (const tab of byId("traces").children) tab.onclick = () => this.change({ trace: tab.value }, "sliders");
    byId("pin").onclick = () =>
      this.compare(({ compare, ...pinned }) => ({ with: "pinned", pinned: structuredClone(pinned) }));
    this.wirePointer();
    new ResizeObserver(() => this.change({}, "sliders")).observe(document.querySelector("main"));
    onpagehide = () => sessionStorage.setItem(STORED, JSON.stringify(this.state));
  }

  compare(changes) {
    this.studio
      .edit(job => {
        Object.assign(job.compare, changes(job));
      })
      .then(() => this.change({ wiping: true }));
  }

  showMenu() {
    const { compare } = this.studio.job;
    const choices = [
      [{ with: "source" }, "the source"],
      ...(compare.pinned ? [[{ with: "pinned" }, "pinned version"]] : []),
      ...filesOf(this.studio, "lut").map(lut => [{ with: "lut", lut }, lut]),
    ];
    const chosen = compare.with === "lut" ? { with: "lut", lut: compare.lut } : { with: compare.with };
    fillMenu(byId("against"), choices, chosen, choice => this.compare(() => choice));
  }

  wirePointer() {
    const frame = byId("frame");
    frame.onpointerdown = frame.onpointermove = event => {
      const { left, top, width, height } = frame.getBoundingClientRect();
      this.pointer = [(event.clientX - left) / width, (event.clientY - top) / height].map(share =>
        between(share, 0, 1),
      );
      if (event.type === "pointerdown") frame.setPointerCapture(event.pointerId);
      this.change(this.state.wiping && event.buttons & 1 ? { wipe: this.pointer[0] } : {});
    };
    frame.onpointerleave = () => {
      this.pointer = null;
      this.change({});
    };
    byId("wipe").onkeydown = event => {
      const by = { ArrowLeft: -0.02, ArrowRight: 0.02, Home: -1, End: 1 }[event.key];
      if (!by) return;
      event.preventDefault();
      this.change({ wipe: between(this.state.wipe + by, 0, 1) });
    };
  }

  // `stale` is "sliders" when only the job's own result needs working out again, or "all".
  change(changes, stale) {
    Object.assign(this.state, changes);
    if (stale) this.stale.add(stale);
    if (!this.waiting) requestAnimationFrame(() => this.draw());
    this.waiting = true;
  }

  draw() {
    const { viewer, state, stale } = this,
      { now, other } = this.studio;
    this.waiting = false;
    if (!now) return;
    const { view, picture } = now;
    if (stale.has("all")) {
      if (other) {
        viewer.set(other.view.transform, positions(other));
        viewer.run(other.view.transform, other.picture, "others");
      }
      const dashed = other ?? now;
      if (!other) viewer.set(view.transform, view.defaults);
      const isOnSameAxis = JSON.stringify(dashed.view.axes.x) === JSON.stringify(view.axes.x);
      this.dashed = isOnSameAxis ? this.along(dashed.view, "ramp") : [];
    }
    this.showState();
    if (stale.size) this.measure();
    stale.clear();
    const left = other ? OTHER_RESULT : state.signal || view.is_log ? SOURCE_SIGNAL : SOURCE_LIGHT;
    const { signal, clipping, falseColour } = state,
      wipe = state.peek ? 1 : state.wiping ? state.wipe : 0;
    viewer.show(picture, { wipe, left, signal, clipping, falseColour });
    const pointed = this.readOut();
    if (state.trace === "curve")
      Object.assign(this.plot, { axes: view.axes }).draw(this.curve, this.dashed, picture.histogram, pointed);
  }

  along(view, row) {
    return this.viewer.measure(view.transform, view[row], 0, 0, view[row].width);
  }

  measure() {
    const { viewer, state } = this,
      { view, picture } = this.studio.now;
    viewer.set(view.transform, this.studio.values);
    const samples = viewer.sample(view.transform, picture, ...SAMPLES);
    if (state.trace === "curve") this.curve = this.along(view, "ramp");
    else drawWaveform(byId("waveform"), samples, SAMPLES[0], view.scale, state.trace === "parade");
    drawVectorscope(byId("vectorscope"), samples, view.scale);
    showStops(byId("stops"), view, this.along(view, "greys"));
    viewer.run(view.transform, picture);
  }

  showState() {
    const { state } = this,
      {
        job,
        view,
        picture: { width, height },
      } = this.studio.now;
    for (const name of SWITCHES) byId(name).ariaPressed = state[name];
    for (const tab of byId("traces").children) tab.ariaPressed = tab.value === state.trace;
    byId("waveform").hidden = state.trace === "curve";
    byId("curve").hidden = state.trace !== "curve";
    byId("trace-unit").textContent = state.trace === "curve" ? "" : `${view.scale.unit} · code`;

    const room = byId("stage").getBoundingClientRect(),
      frame = byId("frame"),
      wipe = byId("wipe");
    const scale = state.zoom ? 1 / devicePixelRatio : Math.min((room.width - 24) / width, (room.height - 1) / height);
    Object.assign(frame.style, { width: `${width * scale}px`, height: `${height * scale}px` });
    frame.classList.toggle("wiping", state.wiping);
    Object.assign(wipe, { hidden: !state.wiping && !state.peek, ariaValueNow: Math.round(100 * state.wipe) });
    wipe.style.left = `${state.peek ? 100 : 100 * state.wipe}%`;
    wipe.firstChild.textContent = { source: "Source", pinned: "Pinned", lut: job.compare.lut }[job.compare.with];

    const marks = [
      ...(state.falseColour ? EXPOSURE_BANDS.map((band, n) => [band[2], BAND_NAMES[n]]) : []),
      ...(state.clipping ? CLIPS : []),
    ];
    byId("legend").hidden = !marks.length;
    byId("legend").replaceChildren(
      ...marks.map(([colour, words]) => {
        const swatch = element("i");
        swatch.style.background = colour;
        return element("span", {}, swatch, words);
      }),
    );
    const how = state.signal
      ? "Code values, unconverted"
      : `${view.is_hdr ? "HDR tone-mapped" : "Converted"} for an sRGB screen`;
    byId("screen").textContent = this.pointer
      ? ""
      : present([how, view.is_sampled && "previewed through a cube"]).join(" · ");
  }

  readOut() {
    byId("readout").textContent = "Point at the picture to read its values";
    if (!this.pointer) return null;
    const { now, other } = this.studio,
      { state, pointer } = this;
    const isOther = other && (state.peek || (state.wiping && pointer[0] < state.wipe)),
      version = isOther ? other : now;
    const { view, picture } = version,
      { width, height } = picture;
    const [x, y] = [width, height].map((size, axis) => Math.min(Math.floor(pointer[axis] * size), size - 1));
    // The two sides may share one shader.
    this.viewer.set(view.transform, positions(version));
    const [point] = this.viewer.measure(view.transform, picture, x, y, 1),
      start = 3 * (y * width + x);
    const numbers = signal => [...signal].map(value => value.toFixed(3)).join("  ");
    const light = `${rounded(point.after / view.axes.y.scale, 3)} ${view.axes.y.unit}`;
    byId("readout").textContent =
      `In  ${numbers(picture.values.subarray(start, start + 3))}     ` +
      `Graded  ${signed(Math.max(point.stops, -20), 1)} stops     ` +
      `${isOther ? "Left" : "Out"}  ${numbers(point.signal.slice(0, view.outputs))} · ${light}`;
    return point;
  }
}

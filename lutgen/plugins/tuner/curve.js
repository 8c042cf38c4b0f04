// Light out against light in, for greys, over the picture's histogram. The anchors on it can be dragged.

const between = (value, low, high) => Math.min(Math.max(value, low), high);
const rounded = (value, digits) => Number(value.toPrecision(digits));

class CurvePlot {
  constructor(canvas, axes, anchors, sliders) {
    Object.assign(this, { canvas, axes, anchors, sliders, handles: [], held: null });
    canvas.onpointerdown = event => {
      const anchor = this.near(event);
      if (!anchor) return;
      canvas.setPointerCapture(event.pointerId);
      this.held = { anchor, x: event.offsetX, y: event.offsetY, from: { ...sliders.values } };
    };
    canvas.onpointermove = event => {
      canvas.style.cursor = this.held || this.near(event) ? "move" : "";
      if (this.held) this.drag(event);
    };
    canvas.onlostpointercapture = () => {
      this.held = null;
      sliders.remember();
    };
  }

  get box() {
    return { left: 46, top: 26, width: this.canvas.clientWidth - 62, height: this.canvas.clientHeight - 64 };
  }

  place(side, light) {
    const { low, high } = this.axes[side], box = this.box;
    const share = between(Math.log(Math.max(light, low) / low) / Math.log(high / low), 0, 1);
    return side === "x" ? box.left + share * box.width : box.top + (1 - share) * box.height;
  }

  near(event) {
    return this.handles.find(({ x, y }) => Math.hypot(x - event.offsetX, y - event.offsetY) < 12)?.anchor;
  }

  drag(event) {
    const { anchor, x, y, from } = this.held, changes = {};
    const shares = { x: (event.offsetX - x) / this.box.width, y: (y - event.offsetY) / this.box.height };
    for (const [side, share] of Object.entries(shares)) {
      const { low, high, scale } = this.axes[side], start = from[anchor[side]];
      const moved = between(Math.max(start * scale, low) * (high / low) ** share, low, high);
      changes[anchor[side]] = share === 0 || (start * scale < low && share < 0) ? start : rounded(moved / scale, 3);
    }
    this.sliders.set(changes);
  }

  draw(points, original, histogram, pointed) {
    const { canvas, box } = this, pen = this.pen = canvas.getContext("2d");
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = "#2a2a2a";
    const bar = box.width / histogram.length;
    histogram.forEach((share, index) => {
      pen.fillRect(box.left + index * bar, box.top + box.height, bar + 0.5, -0.45 * share * box.height);
    });
    this.grid();

    const heights = (list, pick) => list.map(point => this.place("y", pick(point)));
    const along = ys => ys.map((y, index) => [box.left + box.width * index / (ys.length - 1), y]);
    const luminance = heights(points, point => point.after);
    this.line(along(heights(original, point => point.after)), "#777", 1, [3, 3]);
    ["#e8665c", "#62bd6e", "#6394f2"].forEach((colour, channel) => {
      this.line(along(heights(points, point => point.light[channel])), colour, 1.2);
    });
    this.line(along(luminance), "#f0f0f0", 2);

    this.handles = this.anchors.map(anchor => {
      const x = this.place("x", this.sliders.values[anchor.x] * this.axes.x.scale);
      return { anchor, x, y: luminance[Math.round((x - box.left) / box.width * (luminance.length - 1))] };
    });
    for (const { x, y } of this.handles) this.dot(x, y, 5, "#e5b567");
    if (pointed) this.dot(this.place("x", pointed.before), this.place("y", pointed.after), 3.5, "#fff");
  }

  grid() {
    const { pen, box } = this, bottom = box.top + box.height, right = box.left + box.width;
    Object.assign(pen, { font: "10px system-ui, sans-serif", fillStyle: "#979797", textBaseline: "middle" });
    for (const [side, { low, high, scale }] of Object.entries(this.axes)) {
      let free = -Infinity;  // where the last label along the bottom ended
      for (let decade = Math.ceil(Math.log10(low / scale)); 10 ** decade * scale <= high; decade++) {
        const at = this.place(side, 10 ** decade * scale), label = String(rounded(10 ** decade, 1));
        this.line(side === "x" ? [[at, box.top], [at, bottom]] : [[box.left, at], [right, at]], "#ffffff18", 1);
        pen.textAlign = side === "x" ? "center" : "right";
        const half = pen.measureText(label).width / 2 + 2;
        if (side === "x" && at - half < free) continue;
        free = at + half;
        pen.fillText(label, ...(side === "x" ? [at, bottom + 11] : [box.left - 6, at]));
      }
    }
    pen.textAlign = "left";
    pen.fillText(`out, ${this.axes.y.unit}`, 12, 13);
    pen.textAlign = "right";
    pen.fillText(`in, ${this.axes.x.unit}`, right, bottom + 26);
  }

  line(points, strokeStyle, lineWidth, dashes = []) {
    const pen = Object.assign(this.pen, { strokeStyle, lineWidth, lineJoin: "round" });
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    pen.stroke();
  }

  dot(x, y, radius, fillStyle) {
    const pen = Object.assign(this.pen, { fillStyle, strokeStyle: "#191919", lineWidth: 1.5 });
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

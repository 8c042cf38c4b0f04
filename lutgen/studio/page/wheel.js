// One term of a CDL: a disc for its colour, a slider for all three channels, and the three numbers themselves.

// The disc is laid out as a vectorscope is, and moves no luma (BT.709).
const KR = 0.2126,
  KB = 0.0722,
  KG = 1 - KR - KB;
const FINE = 0.25,
  KEY_STEP = 0.02;

function toChannels([cb, cr]) {
  const red = 2 * (1 - KR) * cr,
    blue = 2 * (1 - KB) * cb;
  return [red, -(KR * red + KB * blue) / KG, blue];
}

function toDisc([red, green, blue]) {
  const luma = KR * red + KG * green + KB * blue;
  return { luma, place: [(blue - luma) / (2 * (1 - KB)), (red - luma) / (2 * (1 - KR))] };
}

// `reach` is the chroma at the rim; below 0 where a larger number darkens, as with power.
export function wheel(studio, [master, ...trims], reach) {
  const dot = element("i"),
    now = () => toDisc(trims.map(({ name }) => studio.values[name]));
  const disc = element(
    "div",
    {
      className: "disc",
      id: `${master.name}-disc`,
      tabIndex: 0,
      role: "application",
      ariaLabel: `${master.label} colour: arrow keys move it`,
      title: "Drag toward a colour; hold Shift for fine steps. Double-click to reset",
    },
    dot,
  );
  const moved = ({ luma, place }, right, up) => {
    const to = [place[0] / reach + right, place[1] / reach + up];
    const limit = Math.max(1, Math.hypot(...to) / Math.max(1, Math.hypot(...place) / Math.abs(reach)));
    const channels = toChannels(to.map(share => (share * reach) / limit));
    return Object.fromEntries(trims.map(({ name }, index) => [name, Number((channels[index] + luma).toFixed(5))]));
  };
  const reset = () => studio.commit(Object.fromEntries(trims.map(trim => [trim.name, trim.default])));
  disc.onpointerdown = down => {
    const start = now(),
      scale = (down.shiftKey ? FINE : 1) / disc.clientWidth;
    disc.setPointerCapture(down.pointerId);
    disc.onpointermove = ({ clientX, clientY }) =>
      studio.set(moved(start, (clientX - down.clientX) * scale, (down.clientY - clientY) * scale));
  };
  disc.onlostpointercapture = () => {
    disc.onpointermove = null;
    studio.remember();
  };
  disc.ondblclick = reset;
  disc.onkeydown = event => {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (way) studio.commit(moved(now(), ...way.map(sign => sign * KEY_STEP * (event.shiftKey ? FINE : 1))));
    else if (event.key === "Home") reset();
    else return;
    event.preventDefault();
  };
  const boxes = trims.map(({ name, label }) => {
    const box = element("input", { type: "number", step: "any", id: name, ariaLabel: label, title: label });
    box.onchange = () =>
      studio.commit(
        Number.isFinite(box.valueAsNumber) ? { [name]: box.valueAsNumber - studio.values[master.name] } : {},
      );
    return box;
  });
  studio.refreshers.push(() => {
    const place = now().place.map(chroma => chroma / reach),
      scale = 46 / Math.max(1, Math.hypot(...place));
    Object.assign(dot.style, { left: `${50 + scale * place[0]}%`, top: `${50 - scale * place[1]}%` });
    boxes.forEach((box, index) => {
      box.value = (studio.values[master.name] + studio.values[trims[index].name]).toFixed(3);
    });
  });
  return element(
    "div",
    { className: "wheel" },
    disc,
    studio.slider(master),
    element("div", { className: "channels" }, ...boxes),
  );
}

// The waveform and the vectorscope, from samples of the output signal: four floats each, row by row.

const RULE = "#ffffff22",
  LABEL = "#979797";
const PARADE = [
    [255, 96, 84],
    [96, 226, 112],
    [104, 150, 255],
  ],
  LUMA = [208, 226, 212];
const TARGETS = { R: [1, 0, 0], Yl: [1, 1, 0], G: [0, 1, 0], Cy: [0, 1, 1], B: [0, 0, 1], Mg: [1, 0, 1] };
const SKIN_ANGLE = (123 * Math.PI) / 180; // from the Cb axis
const RIM = 0.6; // the chroma at the vectorscope's edge: just beyond 100% green and magenta

function penFor(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas,
    pen = canvas.getContext("2d");
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, {
    font: `10px ${getComputedStyle(canvas).fontFamily}`,
    textBaseline: "middle",
    fillStyle: LABEL,
    strokeStyle: RULE,
  });
  return { pen, width, height };
}

function line(pen, ...points) {
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
}

// Counts as a trace that glows where many samples fall, and still shows a lone one.
function paint(pen, counts, columns, gain, colourAt, ...box) {
  const image = new ImageData(columns, counts.length / columns),
    { data } = image;
  for (let index = 0; index < counts.length; index++) {
    if (!counts[index]) continue;
    data.set(colourAt(index % columns, Math.floor(index / columns)), 4 * index);
    data[4 * index + 3] = 255 * (1 - Math.exp(-gain * counts[index])) ** 0.6;
  }
  const layer = new OffscreenCanvas(image.width, image.height);
  layer.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(layer, ...box);
}

export function drawWaveform(canvas, samples, across, { marks, top, weights: [kr, kg, kb] }, isParade) {
  const { pen, width, height } = penFor(canvas),
    left = 40,
    upper = 7,
    wide = width - left - 36,
    high = height - upper - 10;
  if (wide < 1 || high < 1) return;
  const rows = Math.round(high * devicePixelRatio),
    counts = new Float32Array(across * rows),
    third = across / 3;
  const add = (column, signal) => {
    const place = (1 - between(signal / top, 0, 1)) * (rows - 1),
      row = Math.floor(place),
      rest = place - row;
    counts[row * across + column] += 1 - rest;
    if (rest) counts[(row + 1) * across + column] += rest;
  };
  for (let at = 0; at < samples.length; at += 4) {
    const column = (at / 4) % across;
    if (!isParade) add(column, kr * samples[at] + kg * samples[at + 1] + kb * samples[at + 2]);
    else
      for (let c = 0; c < 3; c++)
        add(Math.ceil(c * third) + Math.floor((column / across) * (third - 3)), samples[at + c]);
  }
  let last = Infinity;
  for (const [signal, label] of marks) {
    const y = Math.round(upper + 0.5 + (1 - signal / top) * (high - 1) - 0.5) + 0.5;
    if (last - y < 10) continue;
    line(pen, [left, (last = y)], [left + wide, y]);
    Object.assign(pen, { textAlign: "right" }).fillText(label, left - 5, y);
    Object.assign(pen, { textAlign: "left" }).fillText(
      top > 1 ? rounded(signal, 3) : Math.round(signal * 1023),
      left + wide + 5,
      y,
    );
  }
  const gain = ((isParade ? 0.06 : 0.17) * rows * across) / (samples.length / 4);
  paint(
    pen,
    counts,
    across,
    gain,
    column => (isParade ? PARADE[Math.floor(column / third)] : LUMA),
    left,
    upper,
    wide,
    high,
  );
}

// Cb and Cr, each from −0.5 to 0.5.
export function chroma(red, green, blue, [kr, kg, kb]) {
  const luma = kr * red + kg * green + kb * blue;
  return [(blue - luma) / (2 * (1 - kb)), (red - luma) / (2 * (1 - kr))];
}

export function drawVectorscope(canvas, samples, { black, white, weights }) {
  const { pen, width, height } = penFor(canvas),
    radius = Math.min(width, height + 14) / 2 - 10,
    x = width / 2,
    y = height / 2 - 3;
  if (radius < 1) return;
  const size = Math.round(2 * radius * devicePixelRatio),
    counts = new Float32Array(size * size),
    scale = size / 2 / RIM / (white - black);
  for (let at = 0; at < samples.length; at += 4) {
    const [cb, cr] = chroma(samples[at], samples[at + 1], samples[at + 2], weights);
    const column = Math.floor(size / 2 + cb * scale),
      row = Math.floor(size / 2 - cr * scale);
    if (column >= 0 && column < size && row >= 0 && row < size) counts[row * size + column]++;
  }
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.stroke();
  line(pen, [x - radius, y], [x + radius, y]);
  line(pen, [x, y - radius], [x, y + radius]);
  Object.assign(pen, { strokeStyle: "#ffffff55", textAlign: "center" });
  const skin = share => [x + share * radius * Math.cos(SKIN_ANGLE), y - share * radius * Math.sin(SKIN_ANGLE)];
  line(pen, [x, y], skin(1));
  pen.fillText("skin", skin(1)[0] - 14, skin(1)[1] - 3);
  for (const [name, colour] of Object.entries(TARGETS)) {
    const [right, up] = chroma(...colour.map(value => 0.75 * value), weights).map(value => (value / RIM) * radius);
    const further = 1 + 13 / Math.hypot(right, up);
    pen.strokeRect(x + right - 3.5, y - up - 3.5, 7, 7);
    pen.fillText(name, x + right * further, y - up * further);
  }
  const hueAt = (column, row) => {
    const cb = (2 * column) / size - 1,
      cr = 1 - (2 * row) / size,
      strength = 120 / (Math.hypot(cb, cr) + 0.15);
    return [190 + strength * cr, 190 - strength * (0.35 * cb + 0.7 * cr), 190 + strength * cb];
  };
  paint(
    pen,
    counts,
    size,
    (0.25 * size * size) / (samples.length / 4),
    hueAt,
    x - radius,
    y - radius,
    2 * radius,
    2 * radius,
  );
}

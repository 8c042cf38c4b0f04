// The table of greys: what each stop of the source comes out as.

export const signed = (value, digits = 0) => (value < 0 ? "−" : value > 0 ? "+" : "") + Math.abs(value).toFixed(digits);

const luma = (signal, weights) => weights.reduce((sum, weight, channel) => sum + weight * signal[channel], 0);
const light = value =>
  value < 0.0005 ? "0" : value >= 100 ? value.toFixed(0) : value >= 1 ? value.toFixed(1) : value.toFixed(3);

export function showStops(table, { stops, scale, axes }, points) {
  const { black, white, weights, top } = scale;
  const headings = [
    ["Stops", "From mid grey in the source, before the grade"],
    ["%", "The output signal, from black to white"],
    ["Code", "The output as a 10-bit code"],
    [axes.y.unit === "cd/m²" ? "cd/m²" : "Scene", "The light that the output stands for"],
  ];
  const rows = points.map(({ signal, after }, index) => {
    const level = luma(signal, weights),
      share = (level - black) / (white - black),
      stop = stops[index];
    const cells = [
      Math.max(100 * share, 0).toFixed(1),
      top > 1 ? "–" : Math.round(level * 1023),
      light(after / axes.y.scale),
    ];
    const row = element(
      "tr",
      { className: stop === 0 ? "grey" : "" },
      element("th", { scope: "row" }, signed(stop)),
      ...cells.map(cell => element("td", {}, cell)),
    );
    row.style.setProperty("--shade", `hsl(0 0% ${100 * between(share, 0, 1)}%)`);
    return row;
  });
  const head = element("tr", {}, ...headings.map(([text, title]) => element("th", { scope: "col", title }, text)));
  table.replaceChildren(element("thead", {}, head), element("tbody", {}, ...rows.reverse()));
}

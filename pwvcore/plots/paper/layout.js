// Lays a figure out for a width of paper: draws it, measures its labels, and makes room for them.

const EDGE = 4; // pixels of white around everything
const GAP = 10; // between the labels of neighbouring panels
const MOST_PASSES = 5;
const TALLEST = 9.4 * PIXELS_PER_INCH; // the type area of a page
const SIDES = ["left", "right", "top", "bottom"];
const AXIS = { automargin: false, gridcolor: "#e4e4e4", linecolor: INK, tickcolor: INK, ticklen: 4,
  ticklabeloverflow: "allow", zerolinecolor: "#bbbbbb", autotickangles: [0, -90] };
const TEMPLATE = {
  layout: { font: { family: FAMILY, size: SMALL, color: INK }, paper_bgcolor: "white", plot_bgcolor: "white",
    xaxis: { ...AXIS, showgrid: false }, yaxis: AXIS, hovermode: "closest", uniformtext: { minsize: SMALL, mode: "hide" } },
};

/** Draws a figure into an element of the document, so many inches wide. Returns its layout.
 * `tallest` limits the height of a panel, as far as its labels allow. */
async function drawForPaper(element, figure, inches, { config = { staticPlot: true }, tallest = TALLEST } = {}) {
  const width = inches * PIXELS_PER_INCH;
  const own = figure.layout.meta?.narrow && width < figure.layout.meta.narrow.below;
  const layout = printCopy({ ...figure.layout, ...(own ? figure.layout.meta.narrow.layout : {}) });
  const { note, height = layout.height, diagram } = layout.meta ?? {};
  const data = printSeries(printCopy(figure.data), layout);
  printFonts([data, layout]);
  layout.annotations ??= [];
  freeLabels(layout);
  const rows = reflow(findPanels(data, layout), width);
  const heading = layout.title?.text?.replace(/<\/?b>/g, "");
  const bar = colourBar(data, layout);
  Object.assign(layout, {
    width, template: TEMPLATE, autosize: false, title: undefined, grid: undefined, selections: [], dragmode: "zoom",
    margin: { l: 0, r: 0, t: 0, b: 0, pad: 0, autoexpand: false },
    legend: printLegend(layout.legend),
  });
  for (const trace of data.filter(({ name }) => name)) trace.name = wrap(trace.name, width - 70);
  for (const panel of rows.flat()) prepare(panel, width, height, tallest, diagram && layout.yaxis.range[0]);
  const annotations = layout.annotations;
  let bands = { legend: layout.showlegend ? 24 : 0, bar: bar ? 55 : 0 };
  for (let pass = 1; ; pass++) {
    const top = EDGE + (heading ? LINE * lineCount(wrap(heading, 0.85 * width, MEDIUM)) + 6 : 0);
    const bottom = EDGE + (note ? LINE + 4 : 0);
    layout.height = arrange(rows, width, top + bands.legend, bottom + bands.bar);
    layout.legend.y = 1 - top / layout.height;
    if (bar) bar.y = bottom / layout.height;
    layout.annotations = [...annotations, ...rows.flat().flatMap((panel) => place(panel, layout))];
    const corner = { xref: "paper", yref: "paper", x: 0, xshift: EDGE, xanchor: "left", align: "left" };
    if (heading) layout.annotations.push(label(`<b>${wrap(heading, 0.85 * width, MEDIUM)}</b>`, { ...corner, y: 1, yanchor: "top" }));
    if (note) layout.annotations.push(label(`<i>${note}</i>`, { ...corner, y: 0, yanchor: "bottom", font: { size: SMALL } }));
    await Plotly.newPlot(element, structuredClone(data), structuredClone(layout), config);
    const before = JSON.stringify([bands, rows.flat().map((panel) => panel.ticks)]);
    const heightOf = (selector) => Math.ceil(bounds(element, selector)?.height ?? -6) + 6;
    bands = { legend: heightOf(".legend .bg"), bar: heightOf(".colorbar") };
    for (const panel of rows.flat()) measure(element, panel, layout, pass);
    // So that the titles of a row stand in line.
    for (const row of rows) for (const { ticks } of row) ticks.top = Math.max(...row.map((panel) => panel.ticks.top));
    if (pass === MOST_PASSES || before === JSON.stringify([bands, rows.flat().map((panel) => panel.ticks)])) return layout;
  }
}

const label = (text, where) => ({ text, showarrow: false, borderpad: 0, font: { size: MEDIUM }, ...where });

function printLegend({ title, itemsizing } = {}) {
  return { orientation: "h", x: 0, xanchor: "left", yanchor: "top", traceorder: "normal", maxheight: TALLEST,
    bgcolor: "rgba(0,0,0,0)", itemsizing, itemwidth: 38,
    title: { text: title?.text, side: "top", font: { size: SMALL } } };
}

/** Lays the colour bar, if there is one, under the panels, where it takes none of their width. */
function colourBar(data, layout) {
  const scales = [layout.coloraxis, ...data.flatMap((trace) => [trace, trace.marker])];
  const owner = scales.find((scale) => scale?.colorbar && scale.showscale !== false);
  if (!owner) return null;
  const title = { text: owner.colorbar.title?.text, side: "top", font: { size: SMALL } };
  owner.colorbar = { orientation: "h", x: 0.5, xanchor: "center", yanchor: "bottom", lenmode: "pixels", len: 260,
    thickness: 10, outlinewidth: 0, ypad: 0, tickangle: 0, nticks: 6, title };
  return owner.colorbar;
}

/** Settles a panel's axes, and the heights that it would like and must have. */
function prepare(panel, width, figureHeight, tallest, fixedHeight) {
  const isImage = panel.traces.some((trace) => trace.type === "heatmap");
  const rowHeight = fitRowNames(panel, Math.min(0.52 * width, 330));
  for (const [axis, names] of [[panel.x, tickNames(panel, "x")], [panel.y, panel.rowNames]]) {
    if (panel.polar) break;
    Object.assign(axis, { title: undefined, automargin: false, showline: !isImage, ticks: names.length ? "" : "outside" });
    axis.ticklabelstandoff = names.length ? 3 : 1;
  }
  const stacked = new Set(panel.notes.filter((note) => note.yref === panel.yId).map((note) => note.y)).size;
  panel.least = fixedHeight || Math.max(60, rowHeight * panel.rowNames.length, LINE * stacked);
  panel.wanted = fixedHeight || (panel.up[1] - panel.up[0]) * Math.max(figureHeight - 80, 60);
  if (panel.polar) panel.least = Math.min(panel.wanted, 0.55 * width);
  const isMap = panel.x.visible === false;
  if (!isMap) panel.wanted = Math.min(panel.wanted, Math.max(tallest, 20 * panel.rowNames.length));
  panel.ticks = { left: 0, right: 0, top: 0, bottom: 0 };
}

/** The room that a panel's titles take beyond its ticks, on each side. */
function overhang(panel) {
  const depth = (text) => (text ? Math.ceil(1.3 * MEDIUM * lineCount(text)) + 3 : 0);
  const [left, top, bottom] = [panel.texts.y, panel.texts.title, panel.texts.x].map(depth);
  const { ticks } = panel;
  return { left: ticks.left + left + (left && 2), right: ticks.right, top: ticks.top + top, bottom: ticks.bottom + bottom };
}

/** Gives each panel its box in pixels, between the bands above and below. Returns the height. */
function arrange(rows, width, above, below) {
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const most = (panels, side) => Math.max(...panels.map((panel) => overhang(panel)[side]));
  const columns = rows[0].map((_, column) => rows.map((row) => row[column]).filter(Boolean));
  const wrapTitles = (panel, across, up) => {
    const fitted = (text, room) => text && wrap(text, room, MEDIUM);
    const room = columns.length > 1 ? across + GAP / 2 : across + 2 * panel.ticks.right;
    panel.texts = { x: fitted(panel.xTitle, room), y: fitted(panel.yTitle, up + 12), title: fitted(panel.title, room) };
  };
  let height = 0;
  for (const panel of rows.flat()) wrapTitles(panel, width, width);
  // The titles' lines depend on the panels' size, and that on the titles' lines.
  for (let round = 0; round < 3; round++) {
    const taken = sum(columns.map((column) => most(column, "left") + most(column, "right") + GAP)) - GAP;
    const across = Math.max((width - 2 * EDGE - taken) / columns.length, 40);
    const between = sum(rows.map((row) => most(row, "top") + most(row, "bottom") + GAP));
    const share = (TALLEST - above - below - between) / rows.length;
    const tallest = (panel) => Math.max(0.85 * across, 110, 30 * panel.rowNames.length);
    const wanted = (panel) => Math.max(panel.least, Math.min(panel.wanted, tallest(panel), share));
    height = above;
    for (const row of rows) {
      const [top, up] = [height + most(row, "top"), Math.round(Math.max(...row.map(wanted)))];
      let left = EDGE;
      for (const [column, panel] of row.entries()) {
        left += most(columns[column], "left");
        panel.box = { left, top, right: left + across, bottom: top + up };
        left += across + most(columns[column], "right") + GAP;
      }
      height = top + up + most(row, "bottom") + GAP;
    }
    if (round < 2) for (const panel of rows.flat()) wrapTitles(panel, across, panel.box.bottom - panel.box.top);
  }
  // An even height is a whole number of dots at 300 per inch.
  return 2 * Math.ceil((height - GAP + below) / 2);
}

/** Puts a panel in its box. Returns its titles, as annotations. */
function place(panel, { width, height }) {
  const { left, right, top, bottom } = panel.box;
  const [across, up] = [[left / width, Math.min(right / width, 1)], [1 - bottom / height, 1 - top / height]];
  if (panel.polar) panel.polar.domain = { x: across, y: up };
  else [panel.x.domain, panel.y.domain] = [across, up];
  fitColumnNames(panel, right - left);
  for (const trace of panel.traces) fitCells(trace, right - left, bottom - top);
  const at = (x, y) => ({ xref: "paper", yref: "paper", x: x / width, y: 1 - y / height, xanchor: "center", yanchor: "middle" });
  const [middle, centre, { ticks, texts }] = [(left + right) / 2, (top + bottom) / 2, panel];
  return [
    texts.title && label(texts.title, { ...at(middle, top - ticks.top - 3), yanchor: "bottom" }),
    texts.x && label(texts.x, { ...at(middle, bottom + ticks.bottom + 2), yanchor: "top" }),
    texts.y && label(texts.y, { ...at(left - ticks.left - 4, centre), xanchor: "right", textangle: -90 }),
  ].filter(Boolean);
}

/** The box around what a selector finds, from the element's top left; null if there is nothing. */
function bounds(element, selector) {
  const origin = element.querySelector(".main-svg").getBoundingClientRect();
  const scale = origin.width / element.layout.width; // a printed report is scaled
  const boxes = [...element.querySelectorAll(selector)].map((node) => node.getBoundingClientRect()).filter((box) => box.width);
  if (!boxes.length) return null;
  const edge = (side, pick, from) => (pick(...boxes.map((box) => box[side])) - origin[from]) / scale;
  const [top, bottom] = [edge("top", Math.min, "top"), edge("bottom", Math.max, "top")];
  return { left: edge("left", Math.min, "left"), right: edge("right", Math.max, "left"), top, bottom, height: bottom - top };
}

/** Notes how far a panel's ticks and annotations stand out of its box. */
function measure(element, panel, layout, pass) {
  const own = panel.polar ? [`.${panel.id} .angularaxistick text`] : [`.${panel.xId}tick text`, `.${panel.yId}tick text`];
  own.push(...panel.notes.map((note) => `.annotation[data-index="${layout.annotations.indexOf(note)}"] text`));
  own.push(`.subplot.${panel.xId}${panel.yId} .textpoint text`);
  const found = bounds(element, own.join()) ?? panel.box;
  for (const side of SIDES) {
    const beyond = (found[side] - panel.box[side]) * (side === "left" || side === "top" ? -1 : 1);
    const needed = Math.max(Math.ceil(beyond), 0);
    // Room is given back only once and only if there is much, or the passes might never settle.
    if (needed > panel.ticks[side] || (pass === 2 && needed < panel.ticks[side] - 8)) panel.ticks[side] = needed && needed + 1;
  }
}

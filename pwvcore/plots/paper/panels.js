// Finds a figure's panels, and puts them in as many columns as the paper has room for.

const NARROWEST_PANEL = 115; // pixels
const AXIS_ROOM = 55; // for the ticks and title of a vertical axis

const axisName = (id) => `${id[0]}axis${id.slice(1)}`;
const near = (a, b) => Math.abs(a - b) < 0.004;
const distinct = (values) => [...new Set(values.map((value) => value.toFixed(3)))].map(Number).sort((a, b) => a - b);

/** The panels by row, from the top left. Each has its axes, traces, annotations and title. */
function findPanels(data, layout) {
  const panels = new Map();
  const add = (xId, yId) => {
    const x = (layout[axisName(xId)] ??= {});
    const y = (layout[axisName(yId)] ??= {});
    if (y.overlaying) return add(xId, y.overlaying);
    if (!panels.has(xId + yId)) {
      [x.anchor, y.anchor] = [yId, xId];
      panels.set(xId + yId, { xId, yId, x, y, traces: [], notes: [], ...domains(layout, xId, x, y) });
    }
    return panels.get(xId + yId);
  };
  for (const trace of data) {
    if (!trace.r) add(trace.xaxis ?? "x", trace.yaxis ?? "y").traces.push(trace);
    else if (!panels.has(panelOf(trace))) {
      const polar = (layout[panelOf(trace)] ??= {});
      const { x: across = [0, 1], y: up = [0, 1] } = polar.domain ?? {};
      panels.set(panelOf(trace), { polar, id: panelOf(trace), x: {}, y: {}, traces: [], notes: [], across, up });
    }
  }
  const onPaper = (note) => note.xref === "paper" || note.yref === "paper";
  for (const note of layout.annotations.filter((note) => !onPaper(note))) {
    add((note.xref ?? "x").split(" ")[0], (note.yref ?? "y").split(" ")[0]).notes.push(note);
  }
  const found = [...panels.values()];
  for (const panel of found) {
    // This is how make_subplots writes a title.
    const isTitle = (note) => onPaper(note) && near(note.y, panel.up[1]) && near(2 * note.x, panel.across[0] + panel.across[1]);
    panel.title = layout.annotations.find(isTitle)?.text;
    layout.annotations = layout.annotations.filter((note) => !isTitle(note));
  }
  return distinct(found.map((panel) => -panel.up[1])).map((top) =>
    found.filter((panel) => near(panel.up[1], -top)).sort((a, b) => a.across[0] - b.across[0]));
}

function domains({ grid }, xId, x, y) {
  if (!grid || x.domain) return { across: x.domain ?? [0, 1], up: y.domain ?? [0, 1] };
  const place = Number(xId.slice(1) || 1) - 1;
  const [row, column] = [Math.floor(place / grid.columns), place % grid.columns];
  return {
    across: [column / grid.columns, (column + 1) / grid.columns],
    up: [1 - (row + 0.7) / grid.rows, 1 - row / grid.rows],
  };
}

/** The least width at which what is written in a panel stays inside it. */
function leastWidth(panel) {
  const written = panel.notes.map((note) => textWidth(note.text) + 8);
  const cells = panel.traces.filter((trace) => trace.type === "heatmap" && trace.texttemplate);
  const columns = cells.map((trace) => trace.z[0].length * (cellWidth(trace.text) + 4));
  const names = panel.x.showticklabels === false ? [] : tickNames(panel, "x");
  const ticks = names.length * Math.min(wordWidth(names) + 6, 40);
  return Math.max(panel.polar ? 300 : NARROWEST_PANEL, ticks, ...written, ...columns);
}

/** The same panels in rows that fit a width, with titles and ticks where they then belong. */
function reflow(rows, width) {
  const panels = rows.flat();
  const most = Math.max(...rows.map((row) => row.length));
  for (const row of rows) {
    for (const panel of row) {
      panel.sharesY = row.length > 1 && row[1].y.showticklabels === false;
      panel.sharesTitle = row.slice(1).every((other) => !other.y.title?.text);
      panel.yTitle = panel.y.title?.text || row[0].y.title?.text;
      panel.xTitle = panel.x.title?.text;
    }
  }
  const axis = panels[0].y.visible === false ? 0 : AXIS_ROOM + Math.min(longest(tickNames(panels[0], "y")), 110);
  const each = Math.max(...panels.map(leastWidth)) + 12;
  const fits = Math.max(1, Math.floor(panels[0].sharesY ? (width - axis) / each : width / (each + axis)));
  // Where only the top row has titles, those head whole columns, which must stay together.
  const hasColumns = rows.length > 1 && rows.every((row, place) => row.length === most && row.every((p) => !p.title === place > 0));
  const count = hasColumns ? most : panels.length;
  const columns = fits >= most ? most : Math.ceil(count / Math.ceil(count / fits));
  const parts = Array.from({ length: Math.ceil(count / columns) }, (_, part) => [part * columns, (part + 1) * columns]);
  let placed = rows;
  if (columns < most) {
    placed = parts.flatMap((part) => (hasColumns ? rows : [panels]).map((row) => row.slice(...part)));
    if (!hasColumns) labelTheBottom(placed);
  }
  for (const row of placed) {
    for (const [column, panel] of row.entries()) {
      if (panel.sharesY || panel.y.matches) panel.y.showticklabels = column === 0;
      if (column > 0 && panel.sharesTitle) panel.yTitle = undefined;
    }
  }
  return placed;
}

/** Panels that have one horizontal axis name it under the lowest of each column. */
function labelTheBottom(rows) {
  const panels = rows.flat();
  const titles = new Set(panels.map((panel) => panel.xTitle).filter(Boolean));
  const hidesTicks = panels.some((panel) => panel.x.showticklabels === false);
  for (const [place, row] of rows.entries()) {
    for (const [column, panel] of row.entries()) {
      const isLowest = !rows[place + 1]?.[column];
      if (titles.size === 1) panel.xTitle = isLowest ? [...titles][0] : undefined;
      if (hidesTicks) panel.x.showticklabels = isLowest;
    }
  }
}

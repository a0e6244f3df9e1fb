// Makes a figure's series differ without their hue: by lightness, and by shape, dash or pattern.

const INK = "#1a1a1a";
const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "x", "star",
  "triangle-left", "triangle-right", "pentagon", "hourglass", "bowtie", "hexagram", "star-square"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot", "2px,8px",
  "12px,3px,2px,3px,2px,3px", "22px,4px", "5px,10px"];
const PATTERNS = ["", "/", ".", "\\", "x", "-", "|", "+"];
const ARRAYS = { f8: Float64Array, f4: Float32Array, i4: Int32Array, u4: Uint32Array,
  i2: Int16Array, u2: Uint16Array, i1: Int8Array, u1: Uint8Array };
const MARKERS_UP_TO = 19; // points; Plotly's own rule for a trace without a mode

/** A deep copy with plain arrays in place of packed ones, and the colours for print. */
function printCopy(value, key = "") {
  if (typeof value === "string") {
    if (key.includes("color")) return printColour(value);
    return value.replace(/(<span style="color:)([^"]+)/g, (_, tag, own) => tag + printColour(own));
  }
  if (value === null || typeof value !== "object") return value;
  if (value.bdata !== undefined) return unpacked(value);
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return Array.from(value, (item) => printCopy(item, key));
  const wanted = Object.entries(value).filter(([name]) => name[0] !== "_" && name !== "template");
  return Object.fromEntries(wanted.map(([name, item]) => [name, printCopy(item, name)]));
}

function unpacked({ bdata, dtype, shape }) {
  const bytes = Uint8Array.from(atob(bdata), (letter) => letter.charCodeAt(0));
  const values = Array.from(new ARRAYS[dtype](bytes.buffer));
  const [rows, columns] = String(shape ?? "").split(",").map(Number);
  return columns ? Array.from({ length: rows }, (_, row) => values.slice(row * columns, (row + 1) * columns)) : values;
}

/** Red, green, blue and opacity; null for anything else, such as a colour scale's name. */
function channels(colour) {
  if (typeof colour !== "string") return null;
  if (/^#[0-9a-f]{6}$/i.test(colour)) return [...colour.match(/\w\w/g).map((pair) => parseInt(pair, 16)), 1];
  return colour.startsWith("rgb") ? [...colour.match(/[\d.]+/g).map(Number), 1].slice(0, 4) : null;
}

const hue = (colour) => channels(colour)?.slice(0, 3).join();
const FOR_PRINT = new Map(COLOURS.screen.map((colour, place) => [hue(colour), hue(COLOURS.print[place])]));

function printColour(colour) {
  const changed = FOR_PRINT.get(hue(colour));
  return changed ? `rgba(${changed},${channels(colour)[3]})` : colour;
}

/** Whether a colour on white needs white writing. */
function isDark(colour) {
  const [red, green, blue, opacity] = channels(colour) ?? [0, 0, 0, 1];
  return 255 - opacity * (255 - 0.3 * red - 0.59 * green - 0.11 * blue) < 140;
}

/** What tells a trace from others of its kind; null for a band, a label or a colour scale. */
function markOf(trace) {
  if (trace.type === "bar") return { kind: "pattern", colour: hue(trace.marker?.color) };
  if (trace.type === "box") return { kind: "symbol", colour: hue(trace.marker?.color) };
  if (!trace.type.startsWith("scatter") || trace.line?.width === 0) return null;
  if (trace.mode.includes("markers")) {
    const symbol = trace.marker?.symbol;
    const own = Array.isArray(symbol) || symbol === "circle" ? undefined : symbol;
    return { kind: "symbol", colour: hue(trace.marker?.color ?? trace.line?.color), own };
  }
  return trace.mode.includes("lines") ? { kind: "dash", colour: hue(trace.line?.color), own: trace.line?.dash } : null;
}

const panelOf = (trace) => (trace.r ? trace.subplot ?? "polar" : `${trace.xaxis ?? "x"}${trace.yaxis ?? "y"}`);

/** Gives each series the first style that no other has in its panels or in the legend. */
function tellApart(data) {
  const series = new Map();
  for (const trace of data) {
    const mark = markOf(trace);
    if (!mark?.colour || (mark.colour === hue(COLOURS.neutral) && !trace.name)) continue; // a guide
    const key = [mark.kind, mark.colour, mark.own].join();
    if (!series.has(key)) series.set(key, { ...mark, style: mark.own, traces: [], places: new Set() });
    series.get(key).traces.push(trace);
    series.get(key).places.add(panelOf(trace));
    if (trace.showlegend) series.get(key).places.add("legend");
  }
  const all = [...series.values()];
  for (const one of all.filter(({ own }) => own === undefined)) {
    const met = all.filter((other) => other.kind === one.kind && [...one.places].some((p) => other.places.has(p)));
    const styles = { symbol: SYMBOLS, dash: DASHES, pattern: PATTERNS }[one.kind];
    one.style = styles.find((style) => !met.some((other) => other.style === style))
      ?? styles[met.indexOf(one) % styles.length];
    for (const trace of one.traces) restyle(trace, one);
  }
}

function restyle(trace, { kind, style }) {
  if (kind === "dash") {
    trace.line.dash = style;
    return;
  }
  const marker = (trace.marker ??= {});
  if (kind === "pattern") {
    const isPale = trace.texttemplate || channels(marker.color)[3] < 0.5; // under writing
    const stroke = isDark(marker.color) ? "#ffffff" : INK;
    marker.pattern = { shape: style, bgcolor: marker.color, fgcolor: stroke, fgopacity: isPale ? 0.25 : 0.7, size: 7, solidity: 0.15 };
    return;
  }
  const shaped = (symbol = "circle") => symbol.replace("circle", style);
  marker.symbol = Array.isArray(marker.symbol) ? marker.symbol.map(shaped) : shaped(marker.symbol);
  // At one size, a square has far more ink than a triangle.
  const evened = style.startsWith("triangle") ? 1.2 : style === "circle" ? 1 : 0.9;
  if (!Array.isArray(marker.size)) marker.size = evened * (marker.size ?? 8);
  if (trace.type === "box" && trace.showlegend) trace.fillcolor = `rgba(${hue(marker.color)},0.75)`;
}

/** On paper nothing can be hovered over, so each series with a name gets its entry. */
function completeLegend(data, layout) {
  const titles = Object.values(layout).map((axis) => axis?.title?.text);
  const named = data.filter((trace) => trace.name && !titles.includes(trace.name));
  const several = new Set(named.filter((trace) => trace.type !== "box").map((trace) => trace.name)).size > 1;
  const listed = new Set();
  for (const trace of data) {
    const isShown = layout.showlegend !== false && (trace.showlegend ?? layout.showlegend);
    const isWanted = named.includes(trace) && (isShown || (several && trace.type !== "box"));
    trace.showlegend = Boolean(isWanted && !listed.has(trace.name) && (trace.x ?? trace.r ?? trace.y)?.length);
    if (trace.showlegend) listed.add(trace.name);
  }
  layout.showlegend = listed.size > 0;
}

/** A figure's traces as vectors, with nothing selected, and legible in grey. */
function printSeries(data, layout) {
  const shown = data.filter((trace) => (trace.visible ?? true) === true);
  for (const [place, trace] of shown.entries()) {
    trace.type = (trace.type ?? "scatter").replace(/gl$/, "");
    delete trace.selectedpoints;
    if (trace.type === "bar") trace.textangle = 0;
    if (!trace.type.startsWith("scatter")) continue;
    trace.mode ??= (trace.x ?? trace.r ?? trace.y ?? []).length > MARKERS_UP_TO ? "lines" : "lines+markers";
    if (!trace.line?.color && !trace.marker?.color) {
      trace.line = { ...trace.line, color: COLOURS.print[place % COLOURS.print.length] };
    }
    if (trace.textfont?.color === "white" && Array.isArray(trace.marker?.color)) {
      trace.textfont.color = trace.marker.color.map((colour) => (isDark(colour) ? "white" : INK));
    }
  }
  completeLegend(shown, layout);
  tellApart(shown);
  return shown;
}

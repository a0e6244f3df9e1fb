// Type of one size range, and labels that fit the room that they have.

// A figure is laid out at 120 pixels per inch, so its type is 7.2 or 7.8 points.
const PIXELS_PER_INCH = 120;
const [SMALL, MEDIUM] = [12, 13];
const LINE = 1.3 * SMALL;
const FAMILY = "Arial, Helvetica, sans-serif";
const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size = SMALL) {
  ruler.font = `${String(text).includes("<b>") ? "bold " : ""}${size}px ${FAMILY}`;
  const lines = String(text ?? "").split("<br>").map((line) => line.replace(/<[^>]*>/g, "").replace(/&#?\w+;/g, "x"));
  return Math.max(...lines.map((line) => ruler.measureText(line).width));
}

const words = (text) => String(text).split(/(?: |<br>)+(?![^<]*>)/);
const longest = (texts) => texts.reduce((most, text) => Math.max(most, textWidth(text)), 0);
const wordWidth = (texts) => longest(texts.flatMap(words));
const cellWidth = (rows = []) => longest(rows.flat());
const lineCount = (text) => String(text).split("<br>").length;

/** Text on as many lines as it needs. Its own line breaks stay; a word that is too long is split. */
function wrap(text, width, size = SMALL) {
  const fits = (line) => textWidth(line, size) <= width;
  const pieces = (word) => (fits(word) ? [word] : fill(word.match(/<[^>]*>|&#?\w+;|./gu) ?? [], ""));
  const fill = (parts, gap) => parts.reduce((lines, part) => {
    const joined = lines.length ? lines.at(-1) + gap + part : null;
    return joined !== null && fits(joined) ? [...lines.slice(0, -1), joined] : [...lines, part];
  }, []);
  return String(text).split("<br>").flatMap((line) => fill(words(line).flatMap(pieces), " ")).join("<br>");
}

/** Brings every font's size into the range, and darkens grey writing. */
function printFonts(value, key = "") {
  if (value === null || typeof value !== "object" || typeof value[0] === "number") return;
  if (key.endsWith("font")) {
    if (typeof value.size === "number") value.size = Math.min(Math.max(value.size, SMALL), MEDIUM);
    if (hue(value.color) === hue(COLOURS.neutral)) value.color = INK;
  }
  for (const [name, item] of Object.entries(value)) printFonts(item, name);
}

/** A line's label as an annotation, since the panel's edge would cut it. */
function freeLabels(layout) {
  for (const shape of (layout.shapes ?? []).filter((own) => own.type === "line" && own.label?.text)) {
    const { xref = "x", yref = "y", x0, x1, y1 } = shape;
    const xanchor = x0 === x1 ? "center" : "right";
    const x = layout[axisName(xref)]?.type === "log" ? Math.log10(x1) : x1;
    layout.annotations.push({ text: shape.label.text, xref, yref, x, y: y1, xanchor, yanchor: "bottom", showarrow: false });
    delete shape.label;
  }
}

/** The names along an axis of categories; none for an axis of numbers. */
function tickNames(panel, side) {
  const axis = panel[side];
  if (axis.visible === false) return [];
  if (axis.ticktext) return axis.ticktext;
  const values = panel.traces.flatMap((trace) => trace[side] ?? (trace.type === "box" ? trace.name : []));
  if (axis.type !== "category" && !values.some((value) => typeof value === "string")) return [];
  return [...new Set(values.map(String))];
}

/** Wraps the names of a panel's rows, and returns the height that each row needs. */
function fitRowNames(panel, room) {
  const names = (panel.rowNames ??= tickNames(panel, "y"));
  if (!names.length) return 0;
  const wrapped = names.map((name) => wrap(name, room));
  Object.assign(panel.y, { tickmode: "array", tickvals: panel.y.tickvals ?? names, ticktext: wrapped });
  return LINE * Math.max(...wrapped.map(lineCount)) + 2;
}

/** Wraps the names of a panel's columns or, where they would meet, turns them. */
function fitColumnNames(panel, width) {
  const names = (panel.columnNames ??= tickNames(panel, "x"));
  if (!names.length) return;
  const room = width / names.length - 5;
  const isUpright = wordWidth(names) <= room;
  const whole = names.map((name) => words(name).join(" "));
  const halves = whole.map((name) => wrap(name, Math.max(90, 0.75 * longest(whole))));
  const turned = halves.every((name) => LINE * lineCount(name) <= room + 4) ? halves : whole;
  Object.assign(panel.x, {
    tickmode: "array",
    tickvals: panel.x.tickvals ?? names,
    ticktext: isUpright ? names.map((name) => wrap(name, room)) : turned,
    tickangle: isUpright ? 0 : -90,
  });
}

/** A heat map prints its values while they fit. Else its lightness must rise with them. */
function fitCells(trace, width, height) {
  if (trace.type !== "heatmap") return;
  const original = (trace.meta ??= { text: trace.text, colorscale: trace.colorscale, isWritten: !!trace.texttemplate });
  const isSigned = trace.zmin < 0 && trace.zmax > 0;
  const shorter = original.text?.map((row) => row.map((cell) => String(cell ?? "").replace(/^([-−]?)0\./, "$1.")));
  const fits = (text) => text && cellWidth(text) + 2 <= width / trace.z[0].length && height / trace.z.length >= SMALL;
  const text = original.isWritten || isSigned ? [original.text, shorter].find(fits) : undefined;
  // Without a colour bar, the values are all there is.
  trace.text = text ?? (trace.showscale === false ? shorter : undefined);
  trace.texttemplate = trace.text ? "%{text}" : "";
  trace.textfont = { size: SMALL };
  if (isSigned) trace.colorscale = text ? original.colorscale : "Viridis";
}

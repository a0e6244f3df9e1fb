// A figure as an SVG of a stated size, or as a PNG of 300 dots per inch.

const DOTS_PER_INCH = 300;
const MM_PER_INCH = 25.4;
const AFTER_PNG_HEADER = 33; // bytes: the signature and the IHDR chunk

/** A Blob of the format "svg" or "png", so many inches wide. */
async function paperFile(figure, format, inches) {
  const stage = document.body.appendChild(document.createElement("div"));
  stage.style.cssText = "position: fixed; top: 0; left: -10000px";
  try {
    const { width, height, meta } = await drawForPaper(stage, figure, inches);
    const address = await Plotly.toImage(stage, { format: "svg", width, height, imageDataOnly: true });
    const svg = new DOMParser().parseFromString(address, "image/svg+xml").documentElement;
    // A heat map is a picture, whose cells would blur as it is enlarged.
    for (const image of svg.querySelectorAll("image")) image.style.imageRendering = "pixelated";
    for (const value of svg.querySelectorAll(".heatmap-label text")) if (isDark(value.style.fill)) value.style.fill = INK;
    const sized = (perPixel, unit) => {
      svg.setAttribute("width", Number((width * perPixel).toFixed(2)) + unit);
      svg.setAttribute("height", Number((height * perPixel).toFixed(2)) + unit);
      return new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
    };
    if (format === "svg") return sized(MM_PER_INCH / PIXELS_PER_INCH, "mm");
    return await asPng(sized(DOTS_PER_INCH / PIXELS_PER_INCH, ""), meta?.note);
  } finally {
    Plotly.purge(stage);
    stage.remove();
  }
}

async function asPng(svg, note) {
  const picture = new Image();
  picture.src = URL.createObjectURL(svg);
  await picture.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: picture.width, height: picture.height });
  canvas.getContext("2d").drawImage(picture, 0, 0);
  URL.revokeObjectURL(picture.src);
  const plain = await new Promise((done) => canvas.toBlob(done, "image/png"));
  const bytes = new Uint8Array(await plain.arrayBuffer());
  const perMetre = fourBytes(Math.round((1000 * DOTS_PER_INCH) / MM_PER_INCH));
  const parts = [bytes.subarray(0, AFTER_PNG_HEADER), pngChunk("pHYs", [...perMetre, ...perMetre, 1])];
  if (note) parts.push(pngChunk("tEXt", ascii(`Comment\0${note}`)));
  const view = new DataView(bytes.buffer);
  for (let start = AFTER_PNG_HEADER, end; start < bytes.length; start = end) {
    end = start + 12 + view.getUint32(start);
    // Some browsers write the screen's resolution.
    if (String.fromCharCode(...bytes.subarray(start + 4, start + 8)) !== "pHYs") parts.push(bytes.subarray(start, end));
  }
  return new Blob(parts, { type: "image/png" });
}

const ascii = (text) => [...text].map((letter) => letter.charCodeAt(0));
const fourBytes = (number) => [24, 16, 8, 0].map((shift) => (number >>> shift) & 255);

function pngChunk(type, content) {
  const body = [...ascii(type), ...content];
  let check = ~0; // CRC-32
  for (const byte of body) {
    check ^= byte;
    for (let bit = 0; bit < 8; bit++) check = (check >>> 1) ^ (check & 1 ? 0xedb88320 : 0);
  }
  return Uint8Array.from([...fourBytes(content.length), ...body, ...fourBytes(~check)]);
}

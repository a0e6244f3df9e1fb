// Figures are drawn as for a journal's two columns, so the screen and the printed page agree.
const { WIDTHS, drawForPaper, offerFiles } = window.pwvPaper;
const TALLEST_PANEL = 200; // pixels
const TALLEST_PRINTED = 1000; // leaves a Letter page room for the heading and the sentence
const waiting = [...document.querySelectorAll("figure")];

async function draw(figure) {
  const source = () => JSON.parse(figure.querySelector("script").textContent);
  const plot = figure.querySelector("div");
  offerFiles(figure, source);
  const options = { config: { displayModeBar: false }, tallest: TALLEST_PANEL };
  const { height } = await drawForPaper(plot, source(), WIDTHS["two columns"], options);
  plot.style.height = `${height}px`;
  figure.style.setProperty("--fit", Math.min(1, TALLEST_PRINTED / height));
}

// One at a time, so that the start can be read while the rest is drawn.
async function drawInTurn() {
  if (!waiting.length) return;
  await draw(waiting.shift()).finally(() => setTimeout(drawInTurn));
}
drawInTurn();

addEventListener("beforeprint", async () => {
  // A table that is too wide for the page is made smaller, never cut.
  for (const table of document.querySelectorAll("table")) {
    table.classList.add("narrowest");
    table.style.setProperty("--fit", Math.min(1, 830 / table.offsetWidth));
    table.classList.remove("narrowest");
  }
  while (waiting.length) await draw(waiting.shift());
});

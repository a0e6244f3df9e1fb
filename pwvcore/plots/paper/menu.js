// "Save figure" under each figure, and the menu that it opens.

const WIDTHS = { "one column": 3.5, "two columns": 7 }; // inches
const STYLE = `
  .save-figure { position: absolute; right: 0; bottom: -15px; z-index: 1; padding: 0 2px; border: 0; background: none;
    color: inherit; opacity: .7; font: inherit; font-size: 12.5px; line-height: 16px; cursor: pointer; }
  .save-figure:hover, .save-figure:focus-visible { opacity: 1; text-decoration: underline; }
  :has(> .save-figure) { position: relative; }
  .stElementContainer:has(.save-figure) { overflow: visible; min-width: 0; }
  .figure-files { inset: auto; margin: 0; padding: 10px 14px; border: 1px solid #8888; border-radius: 8px; width: max-content;
    box-shadow: 0 4px 16px #0003; font-size: 14px; }
  .figure-files p { display: flex; gap: 8px; align-items: center; margin: 5px 0; font-size: inherit; }
  .figure-files span { flex: 1; margin-right: 8px; }
  .figure-files small { opacity: .75; }
  .figure-files button { padding: 2px 10px; border: 1px solid #8888; border-radius: 6px; background: none; color: inherit;
    font: inherit; cursor: pointer; }
  .figure-files button:hover { background: #8883; }
  .figure-files button:disabled { cursor: progress; opacity: .5; }
  @media print { .save-figure, .figure-files { display: none !important; } }`;

function create(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/** Adds the button to an element. The figure is asked for when it is saved, so that a zoom counts. */
function offerFiles(holder, getFigure) {
  const button = create(holder, "button", { className: "save-figure", textContent: "↓ Save figure" });
  button.title = "Download for a paper: SVG or PNG, at a journal's column widths";
  button.onclick = () => openMenu(button, getFigure);
}

function openMenu(button, getFigure) {
  const menu = create(button.parentElement, "div", { className: "figure-files", popover: "auto" });
  menu.addEventListener("toggle", ({ newState }) => newState === "closed" && menu.remove());
  for (const [name, inches] of Object.entries(WIDTHS)) {
    const row = create(menu, "p");
    const words = `${name[0].toUpperCase()}${name.slice(1)} (${Math.round(inches * MM_PER_INCH)} mm)`;
    create(row, "span", { textContent: words });
    for (const format of ["svg", "png"]) {
      const choice = create(row, "button", { textContent: format.toUpperCase(), title: `${format.toUpperCase()}, ${name}` });
      choice.onclick = async () => {
        choice.disabled = true;
        try {
          const figure = getFigure();
          const href = URL.createObjectURL(await paperFile(figure, format, inches));
          const download = `${figure.layout.meta.file}-${name.replace(" ", "-")}.${format}`;
          Object.assign(document.createElement("a"), { href, download }).click();
          setTimeout(() => URL.revokeObjectURL(href), 60000);
          menu.hidePopover();
        } catch (error) {
          hint.textContent = `This figure could not be saved: ${error.message}`;
          choice.disabled = false;
        }
      };
    }
  }
  const hint = create(menu, "small", { textContent: "On white, and legible in grey. A PNG has 300 dpi." });
  const { color } = getComputedStyle(button.parentElement);
  Object.assign(menu.style, { color, background: isDark(color) ? "#ffffff" : "#1c1f26" });
  menu.showPopover();
  const [at, size] = [button.getBoundingClientRect(), menu.getBoundingClientRect()];
  menu.style.left = `${Math.max(at.right - size.width, 4)}px`;
  menu.style.top = `${at.top > size.height + 8 ? at.top - size.height - 4 : at.bottom + 4}px`;
  menu.querySelector("button").focus();
}

// Streamlit draws a page's figures when it likes, and leaves its Plotly in the window.
function offerOnPage() {
  for (const holder of document.querySelectorAll(".stPlotlyChart:not(:has(> .save-figure))")) {
    const plot = () => holder.querySelector(".js-plotly-plot");
    if (plot()?.layout?.meta?.file) offerFiles(holder, plot);
  }
}

create(document.head, "style", { textContent: STYLE });
let waiting = 0;
new MutationObserver(() => {
  waiting ||= setTimeout(() => {
    waiting = 0;
    offerOnPage();
  }, 100);
}).observe(document.body, { childList: true, subtree: true });
offerOnPage();
window.pwvPaper = { WIDTHS, drawForPaper, offerFiles, paperFile };

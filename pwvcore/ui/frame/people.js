// A click on a point that plots/people.py has marked puts that person in the address.
// Streamlit's own selections would dim the figure, replace a lasso, and miss a second click.
(() => {
  if (window.pwvPeople) return;
  window.pwvPeople = true;
  const HINT = "Click a point to open that person.";
  const STYLE = `
    :has(> .person-hint) { position: relative; }
    .person-hint { position: absolute; left: 0; bottom: -15px; opacity: .7; font-size: 12.5px; line-height: 16px; }
    .on-person .draglayer .nsewdrag { cursor: pointer !important; }
    /* A lasso's outline would take the clicks on the points under it. */
    :has(> .person-hint) .selectionlayer path { pointer-events: none !important; }
    @media print { .person-hint { display: none; } }`;

  // A box's own hover has several points, and stands for nobody.
  const personAt = ({ points }) => {
    const [{ data, pointNumber }] = points;
    return points.length === 1 && data.meta?.people?.person[pointNumber] ? points[0] : null;
  };

  const open = (event) => {
    const point = personAt(event);
    if (!point || event.event.button) return;
    const { people, cohort } = point.data.meta;
    const address = new URL(location.href);
    const set = (name, value) => value && address.searchParams.set(name, decodeURIComponent(value));
    for (const [name, values] of Object.entries(people)) set(name, values[point.pointNumber]);
    set("of", cohort);
    history.pushState({}, "", address);
    dispatchEvent(new PopStateEvent("popstate")); // which makes Streamlit read the address
  };

  const listen = () => {
    for (const holder of document.querySelectorAll(".stPlotlyChart:not(:has(> .person-hint))")) {
      const plot = holder.querySelector(".js-plotly-plot");
      if (!plot?.on || !plot.data?.some((trace) => trace.meta?.people)) continue;
      plot.on("plotly_click", open);
      plot.on("plotly_hover", (event) => holder.classList.toggle("on-person", !!personAt(event)));
      plot.on("plotly_unhover", () => holder.classList.remove("on-person"));
      holder.append(Object.assign(document.createElement("span"), { className: "person-hint", textContent: HINT }));
    }
  };

  document.head.append(Object.assign(document.createElement("style"), { textContent: STYLE }));
  let waiting = 0;
  new MutationObserver(() => {
    waiting ||= setTimeout(() => {
      waiting = 0;
      listen();
    }, 50);
  }).observe(document.body, { childList: true, subtree: true });
  listen();
})();

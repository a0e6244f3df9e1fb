// Keeps the browser's history and links in step with the cohort on screen.
(() => {
  if (window.pwvAddress) return;
  window.pwvAddress = true;
  const CHOICE = ["cohort", "subgroup"];

  // On the way to another page, Streamlit first empties the address of the page that is left. The
  // back button would then find neither its tab nor its cohort.
  let isLeaving = false;
  const noteLeaving = (event) => {
    const link = event.target.closest?.('a[data-testid$="NavLink"]');
    isLeaving = !!link && link.pathname !== location.pathname && !event.ctrlKey && !event.metaKey;
  };
  document.addEventListener("click", noteLeaving, true);

  // Streamlit adds a history entry whenever a page fills in its address, so that leaving one page
  // would take three presses of the back button. Only another page, choice or person is a new entry.
  const push = history.pushState.bind(history);
  history.pushState = (state, title, address) => {
    const from = new URL(location.href);
    const to = new URL(address, from);
    if (isLeaving && from.pathname === to.pathname) return;
    isLeaving = false;
    const isSame = (key) => (from.searchParams.get(key) ?? "") === (to.searchParams.get(key) ?? "");
    const fillsIn = [...CHOICE, "person"].every(isSame) || !from.searchParams.has("cohort");
    if (from.pathname === to.pathname && fillsIn) history.replaceState(state, title, address);
    else push(state, title, address);
  };

  // A link that is opened in a new tab, or copied, starts a session that knows only its address.
  const carryChoice = (event) => {
    const link = event.target.closest?.('a[data-testid$="NavLink"]');
    if (!link || link.origin !== location.origin) return;
    const to = new URL(link.href);
    if (to.searchParams.has("cohort") && !link.dataset.carriesChoice) return;
    const current = new URLSearchParams(location.search);
    for (const key of CHOICE) {
      if (current.has(key)) to.searchParams.set(key, current.get(key));
      else to.searchParams.delete(key);
    }
    link.href = to.href;
    link.dataset.carriesChoice = "true";
  };
  for (const type of ["pointerdown", "focusin"]) document.addEventListener(type, carryChoice, true);
})();

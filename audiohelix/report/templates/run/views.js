// The address chooses the view, so Back works and a motif can be linked to: #motif/3, or #motif/3/0 for a site.
let lastMotif = null;

function showView() {
  const [name, number, siteNumber] = location.hash.slice(1).split("/");
  const motif = name === "motif" ? motifs.find(({ rank }) => rank === +number) : null;
  const view = motif ? "motif" : ["files", "letters", "settings"].includes(name) ? name : "motifs";

  player.stop();
  for (const section of document.querySelectorAll("main section")) section.hidden = section.id !== `view-${view}`;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${motif ? "motifs" : view}` ? "page" : null;
  byId("toolbar").hidden = !(view === "files" || (view === "motifs" && motifs.length));
  byId("sorting").hidden = view !== "motifs";

  if (view === "motifs") showOverview();
  if (view === "files") showTimelines(files[number]);
  if (motif) showMotif(motif, motif.sites[siteNumber]);
  return motif;
}

// Put the reader, and the keyboard, where they would look next.
function navigate() {
  const motif = showView();
  const wanted = motif && document.querySelector("tr.wanted:not(:has(button)) a");
  const cameFrom = !byId("view-motifs").hidden && lastMotif && document.querySelector(`#cards a[href="${lastMotif.link}"]`);
  lastMotif = motif;
  scrollTo(0, 0);
  (wanted || cameFrom || (motif && document.querySelector("#view-motif h2")) || null)?.focus();
}

addEventListener("hashchange", navigate);
byId("filter").addEventListener("input", showView);
byId("sort").addEventListener("change", showView);
navigate();

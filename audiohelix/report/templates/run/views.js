// The address chooses the view, so Back works and a motif can be linked to: #motif/3, or #motif/3/0 for a site.
const VIEWS = {
  motifs: { show: showOverview, tools: ["filter", "sorting"], offered: () => true },
  map: { show: map.show, offered: () => sites.some(isPlaced) },
  sequence: { show: showSequence, offered: () => verdicts.transitions.length > 0 },
  activity: { show: showActivity, tools: ["filter", "sorting"], offered: () => dated.length > 0 && sites.length > 0 },
  files: { show: (number) => showTimelines(files[number]), tools: ["filter"], offered: () => true },
  letters: { offered: () => true },
  settings: { offered: () => true },
};
let [view, lastMotif] = [null, null];

function showView() {
  const [name, number, siteNumber] = location.hash.slice(1).split("/");
  const motif = name === "motif" ? motifByRank.get(+number) : null;
  view = motif ? "motif" : Object.hasOwn(VIEWS, name) && VIEWS[name].offered() ? name : "motifs";
  const { show, tools = [] } = VIEWS[view] ?? {};

  showSummary();
  for (const section of document.querySelectorAll("main section")) section.hidden = section.id !== `view-${view}`;
  for (const link of document.querySelectorAll("nav a")) {
    link.hidden = !VIEWS[link.hash.slice(1)].offered();
    link.ariaCurrent = link.hash === `#${motif ? "motifs" : view}` ? "page" : null;
  }
  byId("toolbar").hidden = !tools.length || (view === "motifs" && !motifs.length);
  byId("sorting").hidden = !tools.includes("sorting");
  byId("kind").hidden = new Set(motifs.map((each) => each.kind)).size < 2;

  if (motif) showMotif(motif, motif.all[siteNumber]);
  else show?.(number);
  if (served) showCommands();
  return motif;
}

// Put the reader, and the keyboard, where they would look next.
function navigate() {
  player.stop();
  selection.clear();
  stand.motif = null;
  const motif = showView();
  const wanted = motif && document.querySelector("tr.wanted:not(:has(button)) a");
  const cameFrom = view === "motifs" && lastMotif && document.querySelector(`#cards a[href="${lastMotif.link}"]`);
  lastMotif = motif;
  scrollTo(0, 0);
  (wanted || cameFrom || (motif && document.querySelector("#view-motif h2")) || null)?.focus();
  if (served && motif) stand.tiles.get(stand.chosen)?.scrollIntoView({ block: "nearest" });
}

addEventListener("hashchange", navigate);
for (const id of ["filter", "sort", "kind"]) byId(id).addEventListener("input", showView);
navigate();

// The address chooses the view, so Back works and a motif can be linked to: #motif/3, or #motif/3/0 for a site.
const VIEWS = {
  motifs: { show: showOverview, tools: ["filter", "sorting"], offered: () => true },
  map: { show: map.show, offered: () => motifs.some((motif) => motif.all.some(isPlaced)) },
  sounds: { offered: () => noMotif.all.length > 0 },
  sequence: { show: showSequence, offered: () => verdicts.transitions.length > 0 },
  activity: { show: showActivity, tools: ["filter", "sorting"], offered: () => dated.length > 0 && files.some((file) => file.sites.length) },
  files: { show: (number) => showTimelines(files[number]), tools: ["filter"], offered: () => true },
  letters: { offered: () => true },
  settings: { offered: () => true },
  ...(served && { offers, split, recording }),
};
let [view, lastMotif] = [null, null];

function showView() {
  const [name, ...address] = location.hash.slice(1).split("/");
  const offered = Object.hasOwn(VIEWS, name) && VIEWS[name].offered(...address);
  const motif = name === "motif" ? motifByRank.get(+address.shift()) : offered && name === "sounds" ? noMotif : null;
  view = motif ? "motif" : offered ? name : "motifs";
  const { show, tools = [] } = VIEWS[view] ?? {};

  showSummary();
  for (const section of document.querySelectorAll("main section")) section.hidden = section.id !== `view-${view}`;
  for (const link of document.querySelectorAll("nav a")) {
    link.hidden = !VIEWS[link.hash.slice(1)].offered();
    link.ariaCurrent = link.hash === `#${motif === noMotif ? "sounds" : motif ? "motifs" : (VIEWS[view].under ?? view)}` ? "page" : null;
  }
  byId("toolbar").hidden = !tools.length || (view === "motifs" && !motifs.length);
  byId("sorting").hidden = !tools.includes("sorting");
  const kinds = new Set(motifs.map((each) => each.kind));
  byId("kind").hidden = kinds.size < 2;
  for (const option of byId("kind").options) option.hidden = Boolean(option.value) && !kinds.has(option.value);

  if (motif) showMotif(motif, motif.all[address[0]]);
  else show?.(...address);
  if (served) showCommands();
  return motif;
}

// Put the reader, and the keyboard, where they would look next.
function navigate() {
  player.stop();
  selection.clear();
  stand.motif = null;
  for (const each of Object.values(VIEWS)) each.leave?.();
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

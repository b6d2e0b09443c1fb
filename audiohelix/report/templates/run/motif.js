// One motif: its logo over the chosen site, its sites side by side, and what is known about it.
const TILE_PAGE = 60;
// What the view shows. `shown` are the sites that have tiles, and `chosen` is the one on the stage.
const stand = { motif: null, shown: [], chosen: null, drawn: "", tiles: new Map(), reveal: () => {} };

// After an edit it is called again for the same motif, and keeps its tiles and its place.
function showMotif(motif, wanted) {
  const shown = examplesOf(motif);
  const again = stand.motif === motif;
  // An edit can change a site's picture or its figure, and an undo can give its number to another.
  const drawn = served ? shown.map((site) => site.number in verdicts.changed ? `${site.excerpt.picture} ${site.similarity}` : "").join("") + motif.logo : "";
  const outdated = again && drawn !== stand.drawn;
  const sameSites = again && !outdated && shown.length === stand.shown.length && shown.every((site, at) => site === stand.shown[at]);
  const stays = (site) => shown.includes(site);
  const chosen = again ? (stand.shown.slice(stand.shown.indexOf(stand.chosen)).find(stays) ?? shown.at(-1)) : stays(wanted) ? wanted : shown[0];
  if (!again || outdated) Object.assign(stand, { tiles: new Map(), chosen: null });
  Object.assign(stand, { motif, shown, drawn });

  byId("motif-heading").replaceChildren(...(motif === noMotif ? soundsHeading() : motifHeading(motif)));
  byId("relations").replaceChildren(...relations(motif));
  byId("clips").hidden = !shown.length;
  byId("clips-heading").textContent = motif === noMotif
    ? `${served || shown.length === soundCount() ? "Sounds" : `${shown.length} of ${counted(soundCount(), "sound")}`}, the most unusual first`
    : `${shown.length < motif.sites.length ? `${shown.length} of ${counted(motif.sites.length, "site")}` : "Sites"}, from the most typical to the least`;
  if (!sameSites) stand.reveal = fillInPages(byId("tiles"), shown, siteTile, TILE_PAGE, { wanted: shown.indexOf(chosen) });
  if (chosen !== stand.chosen || !chosen) choose(chosen);
  markTiles();
  const details = motif === noMotif ? [!served && otherSounds()] : [activityPanel(motif), !served && motif.sites.length > 0 && siteTable(motif, wanted)];
  byId("motif-details").replaceChildren(...details.filter(Boolean));
}

function choose(site) {
  if (site && site === stand.chosen) return;
  stand.chosen = site;
  stand.reveal(stand.shown.indexOf(site));
  byId("stage").replaceChildren(motifFigure(stand.motif, site, { axes: true }), siteFacts(stand.motif, site));
  markTiles();
}

function markTiles() {
  for (const [site, tile] of stand.tiles) {
    tile.classList.toggle("chosen", site === stand.chosen);
    tile.classList.toggle("rejected", site.rejected);
    tile.classList.toggle("selected", selection.has(site));
  }
}

function playFrom(site) {
  if (!site) return;
  choose(site);
  player.play(site.excerpt.sound, () => playFrom(stand.shown.slice(stand.shown.indexOf(site) + 1).find((next) => !next.rejected)));
}

const soundCount = () => (served ? noMotif.sites.length : verdicts.alone);

const soundsHeading = () => [
  element("h2.name", { tabindex: -1 }, "Sounds with no motif"),
  element("p.muted", {}, `${counted(soundCount(), "sound")} that stand out of the background, but are like too few others.`),
];

const otherSounds = () =>
  element("p.muted", {}, "They are all in ", element("a", { href: "sounds.csv" }, "sounds.csv"), ". To hear them all, or to give them a motif, run ", element("code", {}, "audiohelix review"), " on this folder.");

function motifHeading(motif) {
  const chosen = chosenMotifs();
  const order = (chosen.includes(motif) ? chosen : motifs).filter((other) => other.standing || other === motif);
  if (!motif.standing) order.sort((one, other) => one.rank - other.rank);
  const neighbour = (step, label) => {
    const other = order[order.indexOf(motif) + step];
    return other && element("a.button", { href: other.link, rel: step < 0 ? "prev" : "next" }, label);
  };
  const figures = [
    length(motif.duration),
    motif.standing ? extent(motif) : absence(motif),
    motif.significance !== null && `significance ${+motif.significance.toPrecision(3)}`,
    motif.eValue !== null && `MEME E-value ${scientific(motif.eValue)}`,
    speedNote(frames[motif.frame]),
  ];
  return [
    element("h2.name", { tabindex: -1 }, swatch(motif), motif.name),
    kindBadge(motif),
    element("p.muted", {}, figures.filter(present).join(" · ")),
    element("div.toolbar.rest", {}, neighbour(-1, "‹ Previous"), neighbour(1, "Next ›")),
  ];
}

const speedNote = ({ speed }) => speed !== 1 && `plays ten times ${speed < 1 ? "slower" : "faster"}`;

function relations(motif) {
  const line = (label, links) => links.length > 0 && element("p.relation", {}, element("span.muted", {}, label), links);
  const next = transitions().filter((each) => each.from === motif && each.share >= RARE).slice(0, 6);
  return [
    line("Made of", motif.parts.map(motifLink)),
    line("Part of", motifs.filter((other) => other.standing && other.parts.includes(motif)).slice(0, 12).map(motifLink)),
    line("Followed by", next.map((each) => element("span", {}, motifLink(each.to), ` ${Math.round(100 * each.share)}%`))),
    line("Merged with", motifs.filter((other) => other !== motif && other.home === motif).map(motifLink)),
  ].filter(present);
}

function siteFacts(motif, site) {
  const facts = site && {
    "Clock time": site.time !== null && new Date(1000 * site.time).toISOString().slice(0, 19).replace("T", " "),
    Length: length(site.end - site.start),
    Similarity: motif !== noMotif && site.similarity?.toFixed(2),
    Novelty: motif === noMotif && !site.added && site.novelty.toFixed(2),
    Sound: motif === noMotif && speedNote(site.frame),
    "p-value": !served && site.origin !== noMotif && scientific(site.pValue),
    "Found in": site.origin !== motif && site.origin !== noMotif && `motif ${site.origin.rank}`,
  };
  const listed = Object.entries(facts ?? {}).filter(([, value]) => value).map(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]);
  return element("div.aside", {},
    site && served && surroundings(site),
    site && element("p.name", {}, siteName(site)),
    element("dl.facts", {}, listed.flat()),
    !served && motif !== noMotif && similarityBars(motif, site),
    element("p.toolbar", {}, site && element("a", { href: site.excerpt.clip, download: served ? `motif-${motif.rank}_site-${site.number}.wav` : "" }, "Clip"), motif.logo && element("a", { href: motif.logo }, "Logo")));
}

// Two humps say that the motif holds two sounds.
function similarityBars(motif, site) {
  const values = motif.sites.map((each) => each.similarity);
  const [least, most] = [values.reduce((a, b) => Math.min(a, b), 1), values.reduce((a, b) => Math.max(a, b), -1)];
  if (values.length < 10 || most <= least) return null;
  const bin = (value) => Math.min(23, Math.floor((24 * (value - least)) / (most - least)));
  const columns = range(24).map((at) => ({ value: 0, marked: site && at === bin(site.similarity) }));
  for (const value of values) columns[bin(value)].value++;
  for (const column of columns) column.title = counted(column.value, "site");
  return element("div", {}, barChart(columns, motif.colour, "Sites by similarity"),
    element("p.heading.muted.brief", {}, [least.toFixed(2), "similarity of all sites", most.toFixed(2)].map((text) => element("span", {}, text))));
}

function siteTile(site) {
  if (stand.tiles.has(site)) return stand.tiles.get(site);
  const tile = element("li.card.tile", { click: (event) => (served ? pick(site, event) : choose(site)) },
    soundButton(site),
    element("p.name", { title: site.file.name }, site.file.name),
    element("p.heading.muted", {}, element("span", {}, siteClock(site)), element("span", { title: site.motif === noMotif ? "Novelty" : "Similarity" }, standingOf(site)?.toFixed(2))));
  tile.classList.toggle("rejected", site.rejected);
  stand.tiles.set(site, tile);
  return tile;
}

function siteTable(motif, wanted) {
  const playButton = (site) =>
    element("button.play", { type: "button", "data-sound": site.excerpt.sound, "aria-label": `Play ${siteName(site)}`, "aria-pressed": "false", click: () => choose(site) });
  const row = (site) =>
    element(site === wanted ? "tr.wanted" : "tr", {},
      element("td.listen", {}, site.excerpt && playButton(site)),
      element("td.name", {}, element("a", { href: `#files/${site.file.index}` }, site.file.name)),
      element("td.number", {}, clock(site.start, 3)),
      element("td.number.wide", {}, clock(site.end, 3)),
      element("td.number.wide", {}, scientific(site.pValue)),
      element("td.number", {}, site.similarity?.toFixed(2) ?? "–"));
  const headings = [["th.listen", ""], ["th", "File"], ["th.number", "Start"], ["th.number.wide", "End"], ["th.number.wide", "p-value"], ["th.number", "Similarity"]];

  const rows = element("tbody");
  const table = element("table", { id: "sites" }, element("thead", {}, element("tr", {}, headings.map(([tag, text]) => element(tag, {}, text)))), rows);
  const section = element("div.stack", {},
    element("h3", {}, "Every site"),
    stand.shown.length < motif.sites.length &&
      element("p.muted", {}, "Only some sites have clips here. To hear them all, run ", element("code", {}, "audiohelix review"), " on this folder."),
    element("div.panel.stack", {}, table));
  const inOrder = motif.sites.toSorted((one, other) => one.file.index - other.file.index || one.start - other.start);
  fillInPages(rows, inOrder, row, 100, { around: table, wanted: inOrder.indexOf(wanted) });
  return section;
}

// The sites that a review's next command is for, where that is more than the chosen one.
const selection = new Set();
byId("play-all").addEventListener("click", () => playFrom(served ? stand.chosen : stand.shown[0]));

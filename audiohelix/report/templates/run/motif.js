// One motif: its logo over the chosen site, its clips side by side, and a table of every site.
function showMotif(motif, wanted) {
  const stage = element("div.panel.stage");
  const tiles = motif.examples.map((site) => siteTile(site, () => choose(site)));

  function choose(site) {
    if (stage.site === site && stage.firstChild) return;
    stage.site = site;
    stage.replaceChildren(motifFigure(motif, site, { axes: true }), stageCaption(motif, site));
    tiles.forEach((tile, index) => tile.classList.toggle("chosen", motif.examples[index] === site));
  }

  function playFrom(index) {
    const site = motif.examples[index];
    if (!site) return;
    choose(site);
    player.play(site.excerpt.sound, () => playFrom(index + 1));
  }

  const some = tiles.length < motif.sites.length;
  const clips = element("div.stack", {},
    element("div.toolbar", {},
      element("h3", {}, some ? `${tiles.length} typical sites` : "Sites, the most typical first"),
      element("button.button.rest", { type: "button", id: "play-all", click: () => playFrom(0) }, "Play in turn")),
    element("ul.tiles", {}, tiles));

  const parts = [motifHeading(motif), stage, tiles.length > 0 && clips, motif.sites.length > 0 && siteTable(motif, wanted, choose)];
  byId("view-motif").replaceChildren(...parts.filter(present));
  choose(wanted?.excerpt ? wanted : motif.examples[0]);
}

function motifHeading(motif) {
  const chosen = chosenMotifs();
  const order = chosen.includes(motif) ? chosen : motifs;
  const neighbour = (step, label) => {
    const other = order[order.indexOf(motif) + step];
    return other && element("a.button", { href: other.link, rel: step < 0 ? "prev" : "next" }, label);
  };
  const figures = [
    length(motif.duration),
    extent(motif),
    motif.significance !== null && `significance ${+motif.significance.toPrecision(3)}`,
    motif.eValue !== null && `MEME E-value ${scientific(motif.eValue)}`,
  ];
  return element("div.toolbar", {},
    element("h2", { tabindex: -1 }, swatch(motif), motif.name),
    element("p.muted", {}, figures.filter(present).join(" · ")),
    element("div.toolbar.rest", {}, neighbour(-1, "‹ Previous"), neighbour(1, "Next ›")));
}

function stageCaption(motif, site) {
  return element("p.toolbar.muted", {},
    site && element("span.name", {}, siteName(site)),
    element("span.rest"),
    site && element("a", { href: site.excerpt.clip, download: "" }, "Clip"),
    element("a", { href: motif.logo }, "Logo"));
}

function siteTile(site, choose) {
  const button = soundButton(site);
  button.addEventListener("click", choose);
  return element("li.card.tile", {},
    button,
    element("p.name", {}, site.file.name),
    element("p.heading.muted", {}, element("span", {}, clock(site.start)), element("span", {}, `p = ${scientific(site.pValue)}`)));
}

function siteTable(motif, wanted, choose) {
  const playButton = (site) =>
    element("button.play", { type: "button", "data-sound": site.excerpt.sound, "aria-label": `Play ${siteName(site)}`, "aria-pressed": "false", click: () => choose(site) });
  const row = (site) =>
    element(site === wanted ? "tr.wanted" : "tr", {},
      element("td.listen", {}, site.excerpt && playButton(site)),
      element("td.name", {}, element("a", { href: `#files/${site.file.index}` }, site.file.name)),
      element("td.number", {}, clock(site.start, 3)),
      element("td.number.wide", {}, clock(site.end, 3)),
      element("td.number", {}, scientific(site.pValue)),
      element("td.number.wide", {}, site.similarity?.toFixed(2) ?? "–"));
  const headings = [["th.listen", ""], ["th", "File"], ["th.number", "Start"], ["th.number.wide", "End"], ["th.number", "p-value"], ["th.number.wide", "Similarity"]];

  const rows = element("tbody");
  const table = element("table", { id: "sites" },
    element("thead", {}, element("tr", {}, headings.map(([tag, text]) => element(tag, {}, text)))),
    rows);
  const section = element("div.stack", {},
    element("h3", {}, "Every site"),
    motif.examples.length < motif.sites.length &&
      element("p.muted", {}, "Only the typical sites have clips. To hear the rest in place, open the labels from ", element("code", {}, "audiohelix export"), " in an editor."),
    element("div.panel.stack", {}, table));
  fillInPages(rows, motif.sites, row, Math.max(100, (wanted?.index ?? 0) + 10), table);
  return section;
}

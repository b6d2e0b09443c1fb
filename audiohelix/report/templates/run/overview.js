// Every motif as a card.
const SORT_KEYS = {
  rank: (motif) => motif.rank,
  sites: (motif) => -motif.sites.length,
  files: (motif) => -motif.files.length,
  longest: (motif) => -motif.duration,
  shortest: (motif) => motif.duration,
};

function chosenMotifs() {
  const text = filterText();
  const key = SORT_KEYS[byId("sort").value];
  const chosen = motifs.filter((motif) => !text || motif.files.some((file) => file.key.includes(text)));
  return chosen.sort((one, other) => key(one) - key(other));
}

function motifCard(motif) {
  const text = filterText();
  const example = motif.examples.find((site) => site.file.key.includes(text)) ?? motif.examples[0];
  return element("li.card.motif", {},
    element("div.heading", {},
      element("h2", {}, element("a", { href: motif.link }, swatch(motif), motif.name)),
      element("span.muted", {}, length(motif.duration))),
    motifFigure(motif, example, { axes: false }),
    element("div.heading.muted", {}, extent(motif), element("span.onward", { "aria-hidden": "true" }, "›")));
}

function showOverview() {
  const chosen = chosenMotifs();
  fillInPages(byId("cards"), chosen, motifCard, 60);
  byId("count").textContent = `${filterText() ? `${chosen.length} of ` : ""}${counted(motifs.length, "motif")}`;
}

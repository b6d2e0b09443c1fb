// Every motif as a card.
const SORT_KEYS = {
  rank: (motif) => motif.rank,
  sites: (motif) => -motif.sites.length,
  files: (motif) => -motif.files.length,
  longest: (motif) => -motif.duration,
  shortest: (motif) => motif.duration,
};

// Motifs that were rejected or merged come last.
function chosenMotifs() {
  const [text, kind] = [filterText(), byId("kind").value];
  const key = SORT_KEYS[byId("sort").value];
  const matches = (motif) => !text || searchable(motif.given).includes(text) || motif.files.some((file) => file.key.includes(text));
  const chosen = motifs.filter((motif) => matches(motif) && (!kind || motif.kind === kind));
  return chosen.sort((one, other) => other.standing - one.standing || key(one) - key(other));
}

function motifCard(motif) {
  const text = filterText();
  const examples = motif.standing ? examplesOf(motif).filter((site) => !site.rejected) : [];
  const example = examples.find((site) => site.file.key.includes(text)) ?? examples[0];
  return element(motif.standing ? "li.card.motif" : "li.card.motif.gone", {},
    element("div.heading", {},
      element("h2", {}, element("a", { href: motif.link }, swatch(motif), motif.name)),
      element("span.muted.number", {}, length(motif.duration))),
    motifFigure(motif, example, { axes: false }),
    element("div.heading.muted", {}, extent(motif), kindBadge(motif)),
    motif.parts.length > 0 && element("p.muted.brief", {}, `Made of ${motif.parts.map((part) => part.given || part.rank).join(" · ")}`));
}

function showOverview() {
  const chosen = chosenMotifs();
  fillInPages(byId("cards"), chosen, motifCard, 60, { wanted: chosen.indexOf(lastMotif) });
  byId("count").textContent = `${chosen.length < motifs.length ? `${chosen.length} of ` : ""}${counted(motifs.length, "motif")}`;
}

function showSummary() {
  const standing = motifs.filter((motif) => motif.standing);
  const found = standing.filter((motif) => motif.sites.length);
  const total = found.reduce((sum, motif) => sum + motif.sites.length, 0);
  const some = found.length < standing.length ? `${found.length} of ` : "";
  byId("found").textContent = `${verdicts.edits ? "The review leaves" : "Found"} ${some}${counted(standing.length, "motif")} with ${counted(total, "site")}`;
}

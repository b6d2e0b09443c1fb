// The best split of a motif in two, to be heard before it is made.
const split = (() => {
  const SHOWN = 16;
  let [motif, leaving, rows] = [null, [], []];

  function play(row, from = 0) {
    if (rows[row][from]) player.play(rows[row][from].excerpt.sound, () => play(row, from + 1));
  }

  function draw(some, problem) {
    leaving = some ?? [];
    if (!leaving.length) return byId("split-halves").replaceChildren(element("p.notice.muted", {}, problem ?? "Comparing sounds…"));
    const goes = new Set(leaving);
    const halves = [motif.sites.filter((site) => !goes.has(site)), leaving];
    rows = halves.map((half) => spreadOf(half, SHOWN));
    const panel = (title, row) =>
      element("div.stack.half", {},
        element("div.toolbar", {}, element("h3", {}, title), element("p.muted", {}, counted(halves[row].length, "site"))),
        element("ul.tiles", {}, rows[row].map(plainTile)));
    byId("split-halves").replaceChildren(...[`These stay in motif ${motif.rank}`, "These become a new motif"].map(panel));
  }
  const { consult, forget } = consultation(draw);

  function show(rank) {
    motif = motifByRank.get(+rank);
    byId("split-heading").replaceChildren(element("h2", {}, "Is ", motifLink(motif), " two sounds?"), element("p.muted", {}, "Any motif can be split, so listen to both halves."));
    consult(`split/${motif.rank}`);
  }

  return {
    show,
    play,
    under: "motifs",
    offered: (rank) => motifByRank.get(+rank)?.standing,
    leave: () => (forget(), (leaving = [])),
    ready: () => view === "split" && leaving.length > 0,
    motif: () => motif,
    accept: () => (forget(), partSites(leaving.splice(0), (made) => made.link)),
  };
})();

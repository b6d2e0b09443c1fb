// More like these: sounds that a motif may have missed, one at a time.
const plainTile = (site) =>
  element("li.card.tile", {}, soundButton(site), element("p.name", { title: site.file.name }, site.file.name), element("p.muted", {}, siteClock(site)));

// At even steps from the most typical to the least.
function spreadOf(some, count) {
  const order = mostTypicalFirst(some);
  return order.length <= count ? order : range(count).map((at) => order[Math.round((at * (order.length - 1)) / (count - 1))]);
}

const offers = (() => {
  let [motif, offered] = [null, null];

  function draw(some, problem) {
    const [site, ...next] = (some ?? []).map((each) => each.beside(motif));
    offered = site ?? null;
    byId("offer").classList.toggle("waiting", !some);
    if (!some && byId("offer").querySelector(".figure")) return;
    byId("offers-next").replaceChildren(...next.map(plainTile));
    if (!site) return byId("offer").replaceChildren(element("p.silent.muted", {}, some ? (problem ?? "There is nothing more to offer.") : "Comparing sounds…"));
    const whereNow = site.motif === noMotif || site.rejected || site.motif.rejected ? ["It has no motif."] : ["It is now in ", motifLink(site.motif), "."];
    byId("offer").replaceChildren(
      soundFigure(site),
      element("div.aside", {}, surroundings(site), element("p.name", {}, siteName(site)), element("p.muted", {}, `${length(site.end - site.start)}. `, whereNow)));
    player.play(site.excerpt.sound);
  }
  const { consult, forget } = consultation(draw);

  function show(rank) {
    motif = motifByRank.get(+rank);
    byId("offers-heading").replaceChildren(element("h2", {}, "Is this one of ", motifLink(motif), "?"), element("p.muted", {}, extent(motif)));
    byId("offers-members").replaceChildren(...spreadOf(motif.sites, 8).map(plainTile));
    consult(`offers/${motif.rank}`);
  }

  // Nothing can be answered until the next offer has come, so no key judges a sound that was not heard.
  function answer(record) {
    const sites = [offered.number];
    forget();
    draw(null);
    edit({ ...record, sites });
  }

  return {
    show,
    under: "motifs",
    offered: (rank) => motifByRank.get(+rank)?.standing,
    leave: () => (forget(), (offered = null), byId("offer").replaceChildren()),
    site: () => (view === "offers" ? offered : null),
    motif: () => motif,
    accept: (into = motif) => answer({ verb: "accept", into: into.rank }),
    refuse: () => answer({ verb: "refuse", motif: motif.rank }),
  };
})();

// The run, as `run_page.py` wrote it, with its sites linked to their motifs and files.
const data = JSON.parse(byId("data").textContent);
const served = document.body.querySelector("#review-bar") !== null;
const searchable = (text) => text.normalize("NFC").toLowerCase();
const files = data.files.map(([name, duration, began, gaps, listening], index) => ({ name, duration, index, began, gaps, listening, key: searchable(name) }));

class Site {
  // `origin` is the motif that it was found in, whose band and margin its pictures have.
  constructor(origin, number, row) {
    [this.origin, this.motif, this.number, this.file] = [origin, origin, number, files[row[0]]];
    [, this.start, this.end, this.pValue, this.similarity, this.low, this.high, this.x, this.y] = row;
    [this.rejected, this.index] = [false, 0];
  }
  get excerpt() {
    const [clip, sound, picture] = served ? ["clip.wav", "sound.wav", "picture.jpg"].map((name) => this.part(name)) : (data.excerpts[this.number] ?? []);
    return clip ? { clip, sound, picture } : null;
  }
  get link() { return `${this.motif.link}/${this.index}`; }
  get time() { return timeOf(this); }
  part(name) { return `sites/${this.number}/${name}`; }
}

const sites = [];
const motifs = data.motifs.map(({ rows, ...stored }) => {
  const motif = { ...stored, link: `#motif/${stored.rank}` };
  for (const row of rows) sites.push(new Site(motif, sites.length, row));
  return motif;
});
const motifByRank = new Map(motifs.map((motif) => [motif.rank, motif]));
let verdicts;

// Afterwards a motif's `all` are its sites, and its `sites` those of them that are not rejected.
function followVerdicts(latest) {
  verdicts = latest;
  const [rejected, doubles] = [new Set(verdicts.rejectedSites), new Set(verdicts.doubles)];
  for (const file of files) file.sites = [];
  motifs.forEach((motif, at) => {
    const [given, home, parts] = verdicts.motifs[at];
    Object.assign(motif, { given, home: motifByRank.get(home), parts: parts.map((rank) => motifByRank.get(rank)).filter(present), all: [], sites: [] });
    motif.name = given ? `${motif.rank} ${given}` : `Motif ${motif.rank}`;
    motif.rejected = verdicts.rejectedMotifs.includes(motif.rank);
    motif.standing = motif.home === motif && !motif.rejected;
  });
  for (const site of sites) {
    site.motif = (motifByRank.get(verdicts.moved[site.number]) ?? site.origin).home;
    site.rejected = rejected.has(site.number);
    if (doubles.has(site.number)) continue;
    site.index = site.motif.all.push(site) - 1;
    if (site.rejected || site.motif.rejected) continue;
    site.motif.sites.push(site);
    site.file.sites.push(site);
  }
  for (const motif of motifs) motif.files = [...new Set(motif.sites.map((site) => site.file))];
}
followVerdicts(JSON.parse(byId("verdicts").textContent));

const mostTypicalFirst = (some) => some.toSorted((one, other) => other.similarity - one.similarity);
// The sites that can be heard. A review also shows the rejected ones, so that they can be brought back.
const examplesOf = (motif) => mostTypicalFirst(served ? motif.all : motif.sites.filter((site) => site.number in data.excerpts));
const filterText = () => searchable(byId("filter").value.trim());
const siteClock = (site, decimals = 2) => clock(site.start, site.end - site.start < 0.02 ? 3 : decimals);
const siteName = (site) => `${site.file.name} at ${siteClock(site)}`;

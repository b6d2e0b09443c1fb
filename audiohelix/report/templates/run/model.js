// The run, as `run_page.py` wrote it, with its sites linked to their motifs and files.
const data = JSON.parse(byId("data").textContent);
const served = document.body.querySelector("#review-bar") !== null;
const searchable = (text) => text.normalize("NFC").toLowerCase();
const files = data.files.map(([name, duration, began, gaps, listening], index) => ({ name, duration, index, began, gaps, listening, key: searchable(name) }));

const frames = { ...data.frames };

// 0 at the bottom of a frame's band and 1 at its top, as `Band.position` has it. `hertzAt` is its inverse.
function heightOf(hertz, { band: [low, high, linear] }) {
  const [knee, inside] = [high / 10, Math.max(low, Math.min(high, hertz))];
  return linear ? (inside - low) / (high - low) : Math.log((inside + knee) / (low + knee)) / Math.log((high + knee) / (low + knee));
}
const hertzAt = (height, { band: [low, high, linear] }) =>
  linear ? low + height * (high - low) : (low + high / 10) * ((1.1 * high) / (low + high / 10)) ** height - high / 10;

// A site of a motif, or a sound that has none. `origin` is the motif that it was found in.
class Site {
  constructor(origin, number, frameKey, row, novelty = null) {
    Object.assign(this, { origin, motif: origin, number, novelty, found: row, rejected: false, index: 0 });
    this.take(frameKey, row);
    this.foundKey = frameKey;
  }
  take(frameKey, row) {
    [this.ownKey, this.file] = [frameKey, files[row[0]]];
    [, this.start, this.end, this.pValue, this.similarity, this.low, this.high, this.x, this.y] = row;
    this.high ??= Infinity;
  }
  // A frame is the band, margin and speed at which a site is shown. It is its motif's where it fits that.
  keyBeside(motif) {
    const [low, high] = frames[motif.frame]?.band ?? [];
    const middle = (this.low + this.high) / 2;
    return low < middle && middle < high ? motif.frame : this.ownKey;
  }
  get frameKey() { return served ? this.keyBeside(this.motif) : (this.clips?.[3] ?? this.ownKey); }
  get frame() { return frames[this.frameKey]; }
  beside(motif) { return Object.create(this, { frameKey: { value: this.keyBeside(motif) } }); }
  get resized() { return this.start !== this.found[1] || this.end !== this.found[2]; }
  get letterStarts() { return this.resized ? undefined : data.letterStarts[this.number]; }
  get clips() { return newClips[this.number] ?? (this.resized ? undefined : data.excerpts[this.number]); }
  get excerpt() {
    const [clip, sound, picture] = served ? ["clip.wav", "sound.wav", "picture.jpg"].map((name) => this.part(name)) : (this.clips ?? []);
    return clip ? { clip, sound, picture } : null;
  }
  get link() { return `${this.motif.link}/${this.index}`; }
  get time() { return timeOf(this); }
  part(name) { return cutLink(this.file, this.start, this.end, this.frameKey, name); }
}
const cutLink = (file, start, end, frameKey, name) => `cuts/${file.index}/${+start.toFixed(6)}-${+end.toFixed(6)}/${frameKey}/${name}`;

// The sounds with no motif are shown as one more motif would be.
const noMotif = { rank: 0, name: "No motif", link: "#sounds", colour: "#8a90a0", parts: [], standing: false };
noMotif.home = noMotif;

// By their numbers. On disk, most of the sounds that are no site are left out.
const sites = new Map();
const motifs = data.motifs.map(({ rows, ...stored }) => {
  const motif = { ...stored, link: `#motif/${stored.rank}` };
  for (const row of rows) sites.set(sites.size, new Site(motif, sites.size, motif.frame, row));
  return motif;
});
for (const [number, [frameKey, novelty, row]] of Object.entries(data.spare)) sites.set(+number, new Site(noMotif, +number, frameKey, row, novelty));
const motifByRank = new Map(motifs.map((motif) => [motif.rank, motif]));
let [verdicts, newClips] = [{ changed: {} }, {}];

// Bring in the motifs that the review made, and the sites that it drew or changed.
function followAdditions(latest) {
  Object.assign(frames, latest.frames);
  newClips = Object.assign({}, ...Object.values(latest.media ?? {}).map((each) => each.clips));
  for (const gone of motifs.splice(data.motifs.length + latest.made.length)) motifByRank.delete(gone.rank);
  for (const made of latest.made) {
    motifs[made.rank - 1] = Object.assign(motifByRank.get(made.rank) ?? { link: `#motif/${made.rank}` }, made);
    motifByRank.set(made.rank, motifs[made.rank - 1]);
  }
  for (const number of Object.keys(verdicts.changed).filter((number) => !(number in latest.changed))) {
    const site = sites.get(+number);
    if (site.added) sites.delete(+number);
    else site.take(site.foundKey, site.found);
  }
  for (const [number, [frameKey, row]] of Object.entries(latest.changed)) {
    if (sites.has(+number)) sites.get(+number).take(frameKey, row);
    else sites.set(+number, Object.assign(new Site(noMotif, +number, frameKey, row, 0), { added: true }));
  }
}

// Afterwards a motif's `all` are its sites, and its `sites` those of them that are not rejected.
function followVerdicts(latest) {
  followAdditions(latest);
  verdicts = latest;
  const [rejected, doubles] = [new Set(verdicts.rejectedSites), new Set(verdicts.doubles)];
  for (const file of files) [file.sites, file.spare] = [[], []];
  Object.assign(noMotif, { all: [], sites: [] });
  motifs.forEach((motif, at) => {
    const [given, home, parts] = verdicts.motifs[at];
    Object.assign(motif, { given, home: motifByRank.get(home), parts: parts.map((rank) => motifByRank.get(rank)).filter(present), all: [], sites: [] });
    motif.name = given ? `${motif.rank} ${given}` : `Motif ${motif.rank}`;
    motif.rejected = verdicts.rejectedMotifs.includes(motif.rank);
    motif.standing = motif.home === motif && !motif.rejected;
  });
  for (const site of sites.values()) {
    site.motif = (motifByRank.get(verdicts.moved[site.number]) ?? site.origin).home;
    site.rejected = rejected.has(site.number);
    if (doubles.has(site.number)) continue;
    const isSpare = site.motif === noMotif;
    if (isSpare || site.rejected) site.file.spare.push(site);
    if (isSpare && site.novelty === null) continue; // It lies within a site.
    site.index = site.motif.all.push(site) - 1;
    if (site.rejected || site.motif.rejected) continue;
    site.motif.sites.push(site);
    if (!isSpare) site.file.sites.push(site);
  }
  for (const motif of [...motifs, noMotif]) motif.files = [...new Set(motif.sites.map((site) => site.file))];
}
followVerdicts(JSON.parse(byId("verdicts").textContent));

// What orders a motif's sites: how typical they are, or for the sounds with no motif how unusual.
const standingOf = (site) => (site.motif === noMotif ? site.novelty : site.similarity);
const mostTypicalFirst = (some) => some.toSorted((one, other) => standingOf(other) - standingOf(one));
// The sites that can be heard. A review also shows the rejected ones, so that they can be brought back.
const examplesOf = (motif) => mostTypicalFirst(served ? motif.all : motif.sites.filter((site) => site.clips));
const filterText = () => searchable(byId("filter").value.trim());
const siteClock = (site, decimals = 2) => clock(site.start, site.end - site.start < 0.02 ? 3 : decimals);
const siteName = (site) => `${site.file.name} at ${siteClock(site)}`;

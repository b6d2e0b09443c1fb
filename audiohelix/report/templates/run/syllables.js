// The logo of a phrase of syllables. It is drawn here, so that it has the names and the merges of a review,
// and so that each column stands over its syllable in the site that is shown.
const LONGEST_GLYPH = 3;

// From the bottom of a column to its top.
function stackOf(column) {
  const bits = new Map();
  for (const [rank, height] of column) tally(bits, motifByRank.get(rank)?.home ?? noMotif, height);
  return [...bits].sort((one, other) => one[1] - other[1]);
}

// It fills its box, as the letters of a logo do. A long name would be unreadable so, and stands below instead.
function syllableGlyph(syllable, share) {
  const short = syllable.given && [...syllable.given].length <= LONGEST_GLYPH;
  const text = short ? syllable.given : String(syllable.rank || "?");
  const pen = (syllableGlyph.pen ??= Object.assign(document.createElement("canvas").getContext("2d"), { font: 'bold 100px "DejaVu Sans Mono", Menlo, Consolas, monospace' }));
  const { actualBoundingBoxLeft: left, actualBoundingBoxRight: right, actualBoundingBoxAscent: above, actualBoundingBoxDescent: below } = pen.measureText(text);
  const style = `height: ${percent(share)}; fill: ${syllable.colour}; font: ${pen.font}`;
  return drawn("svg", { viewBox: [-left, -above, left + right, above + below].join(" "), preserveAspectRatio: "none", style }, drawn("text", {}, text));
}

// While the site plays, the column of the syllable that sounds is lit.
function syllableLogo(motif, site, { named }) {
  const count = motif.syllables.length;
  const timed = site?.letterStarts?.length === count;
  const edges = [...(timed ? site.letterStarts.map((time) => time / (site.end - site.start)) : range(count).map((at) => at / count)), 1];
  const stacks = motif.syllables.map(stackOf);
  const tops = stacks.map((stack) => stack.at(-1)?.[0] ?? noMotif);
  const place = (at) => `--begins: ${edges[at].toFixed(4)}; --ends: ${edges[at + 1].toFixed(4)}; --colour: ${tops[at].colour}`;
  const column = (stack, at) =>
    element("div.syllable", { style: place(at) }, stack.map(([syllable, bits]) => syllableGlyph(syllable, bits / motif.bits)));
  const name = (top, at) =>
    element("a.syllable", { href: top.link, title: top.name, style: place(at) }, element("bdi", {}, top.given || top.rank || "?"));
  const sound = timed ? site.excerpt.sound : null;
  const label = `Logo of ${motif.name}: ${tops.map((top) => top.given || top.rank || "?").join(", ")}`;
  return [
    element("div.logo.syllables", { role: "img", "aria-label": label, "data-follows": sound }, stacks.map(column)),
    named && element("div.syllables.names", { "data-follows": sound }, tops.map(name)),
  ];
}

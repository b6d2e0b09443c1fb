// What follows what: the commonest motifs in a ring with arrows, and every transition in a table.
const RARE = 0.05;
const MOST_IN_RING = 14;

const transitions = () =>
  verdicts.transitions
    .map(([from, to, count, share, gap]) => ({ from: motifByRank.get(from), to: motifByRank.get(to), count, share, gap }))
    .sort((one, other) => other.count - one.count);

// The busiest motifs, each after the one that it most often follows, so that a song runs round the ring.
function ringOrder(all) {
  const traffic = new Map();
  for (const { from, to, count } of all) for (const motif of [from, to]) tally(traffic, motif, count);
  const left = [...traffic.keys()].sort((one, other) => traffic.get(other) - traffic.get(one)).slice(0, MOST_IN_RING);
  const ring = left.splice(0, 1);
  while (left.length) {
    const next = all.find(({ from, to }) => from === ring.at(-1) && left.includes(to))?.to ?? left[0];
    ring.push(...left.splice(left.indexOf(next), 1));
  }
  return ring;
}

function arrow({ from, to, count, share }, places) {
  const [a, b] = [places.get(from), places.get(to)];
  const along = (point, angle, distance) => [point[0] + distance * Math.cos(angle), point[1] + distance * Math.sin(angle)];
  const heading = (one, other) => Math.atan2(other[1] - one[1], other[0] - one[0]);
  const width = 1 + 7 * share;
  let [start, bends, tip] = [];
  if (from === to) {
    const outward = heading([0, 0], a);
    [start, tip] = [along(a, outward - 0.4, 46), along(a, outward + 0.4, 46)];
    bends = [along(a, outward - 0.45, 105), along(a, outward + 0.45, 105)];
  } else {
    // Every arrow bends to its right, so that those of the two directions part.
    const middle = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
    const bend = along(middle, heading(a, b) + Math.PI / 2, 0.12 * Math.hypot(b[0] - a[0], b[1] - a[1]));
    [start, bends, tip] = [along(a, heading(a, bend), 46), [bend], along(b, heading(b, bend), 46)];
  }
  const back = heading(tip, bends.at(-1));
  const [neck, head] = [along(tip, back, 7 + width), 9 + 1.4 * width];
  return drawn("g", { class: "arrow", style: `--colour: ${from.colour}` },
    drawn("title", {}, `${from.name} → ${to.name}: ${counted(count, "time")}, ${Math.round(100 * share)}%`),
    drawn("path", { d: `M${start} ${from === to ? "C" : "Q"}${bends.join(" ")} ${neck}`, "stroke-width": width }),
    drawn("polygon", { points: [tip, along(tip, back - 0.45, head), along(tip, back + 0.45, head)].join(" ") }));
}

function ringNode(motif, [x, y]) {
  const example = examplesOf(motif).find((site) => !site.rejected);
  const label = [...motif.name.replace(/^Motif /, "")];
  return drawn("a", { href: motif.link, "aria-label": motif.name, transform: `translate(${x} ${y})`, style: `--colour: ${motif.colour}` },
    drawn("rect", { x: -34, y: -31, width: 68, height: 62, rx: 6 }),
    example && drawn("image", { href: example.excerpt.picture, x: -32, y: -29, width: 64, height: 42, preserveAspectRatio: "none" }),
    drawn("text", { y: 26 }, label.length > 9 ? `${label.slice(0, 8).join("")}…` : label.join("")));
}

function showSequence() {
  const all = transitions();
  const ring = ringOrder(all);
  const radius = ring.length === 1 ? 0 : Math.max(130, 23 * ring.length);
  const places = new Map(ring.map((motif, at) => [motif, [Math.sin, (angle) => -Math.cos(angle)].map((side) => radius * side((2 * Math.PI * at) / ring.length))]));
  const arrows = all.filter(({ from, to, share }) => share >= RARE && places.has(from) && places.has(to));
  const half = Math.max(260, radius + 95);
  byId("ring").replaceChildren(
    drawn("svg", { viewBox: `${-half} ${-half} ${2 * half} ${2 * half}`, "aria-label": "Transitions between motifs" },
      arrows.map((each) => arrow(each, places)),
      ring.map((motif) => ringNode(motif, places.get(motif)))));
  const row = ({ from, to, count, share, gap }) =>
    element("tr", {},
      [from, to].map((motif) => element("td", {}, motifLink(motif))),
      element("td.number", {}, count.toLocaleString("en")),
      element("td.number", {}, share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`),
      element("td.number.wide", {}, length(Math.max(0, gap))));
  fillInPages(byId("transitions").tBodies[0], all, row, 18, { around: byId("transitions") });
}

// Where the motifs fall in each file. A closed timeline is one strip; an open one has a lane for each motif.
// Strips are canvases, because one file can hold tens of thousands of sites.
const ROW_HEIGHT = 18;

function strip(file, sites) {
  const { rows, rowOf } = packInRows(sites);
  const canvas = element("canvas.strip", {
    role: "img",
    "aria-label": `${counted(sites.length, "site")} in ${file.name}`,
    style: `height: ${rows * ROW_HEIGHT}px`,
  });
  new ResizeObserver(() => paintStrip(canvas, file, sites, rowOf)).observe(canvas);

  function siteUnder(event) {
    const time = (event.offsetX / canvas.clientWidth) * file.duration;
    const row = Math.floor((event.offsetY / canvas.clientHeight) * rows);
    const gap = (site) => Math.max(site.start - time, time - site.end, 0);
    const near = sites.filter((site) => rowOf.get(site) === row && gap(site) <= (4 / canvas.clientWidth) * file.duration);
    return near.sort((one, other) => gap(one) - gap(other))[0];
  }
  canvas.addEventListener("mousemove", (event) => {
    const site = siteUnder(event);
    canvas.title = site ? `${site.motif.name} at ${clock(site.start)}` : "";
    canvas.style.cursor = site ? "pointer" : "";
  });
  canvas.addEventListener("click", (event) => {
    const site = siteUnder(event);
    if (!site) return;
    event.preventDefault();
    location.hash = site.link;
  });
  return canvas;
}

function paintStrip(canvas, file, sites, rowOf) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const scale = canvas.clientWidth / file.duration;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "bold 11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  // The best motifs come last, so that they stay on top.
  for (const site of sites.toReversed()) {
    const [left, top] = [Math.round(site.start * scale), rowOf.get(site) * ROW_HEIGHT];
    const width = Math.max(2, Math.round((site.end - site.start) * scale) - 1);
    pen.fillStyle = site.motif.colour;
    pen.fillRect(left, top + 1, width, ROW_HEIGHT - 2);
    pen.fillStyle = "#fff";
    if (width > 4 + 8 * String(site.motif.rank).length) pen.fillText(site.motif.rank, left + width / 2, top + ROW_HEIGHT / 2 + 1);
  }
}

// Sites that overlap go in different rows, as far as a few rows allow.
function packInRows(sites, mostRows = 4) {
  const ends = [];
  const rowOf = new Map();
  for (const site of sites.toSorted((one, other) => one.start - other.start)) {
    let row = ends.findIndex((end) => end <= site.start);
    if (row < 0) row = ends.length < mostRows ? ends.length : ends.indexOf(Math.min(...ends));
    ends[row] = site.end;
    rowOf.set(site, row);
  }
  return { rows: Math.max(1, ends.length), rowOf };
}

function lanes(file) {
  const byMotif = new Map(file.sites.map((site) => [site.motif, []]));
  for (const site of file.sites) byMotif.get(site.motif).push(site);
  const lane = ([motif, sites]) =>
    element("li.lane", {},
      element("a", { href: sites[0].link }, swatch(motif), motif.name),
      strip(file, sites),
      element("span.number.muted", {}, `×${sites.length}`));
  const list = element("ul");
  const all = element("div.lanes", {}, element("div.lane", {}, element("span"), timeAxis(0, file.duration)), list);
  fillInPages(list, [...byMotif], lane, 40);
  return all;
}

function timeline(file, open) {
  const name = served ? element("a", { href: `#recording/${file.index}`, title: "Open as a spectrogram" }, file.name) : file.name;
  const parts = [element("span.name", {}, name), strip(file, file.sites), element("span.number.muted", {}, length(file.duration))];
  if (!file.sites.length) return element("li.timeline", {}, element("div.lane.muted", {}, parts));
  const details = element("details", { open: open && "" }, element("summary.lane", {}, parts));
  details.addEventListener("toggle", () => details.append(lanes(file)), { once: true });
  return element("li.timeline", {}, details);
}

function showTimelines(wanted) {
  const text = filterText();
  const chosen = files.filter((file) => file === wanted || file.key.includes(text));
  const place = (file) => (file === wanted ? 0 : file.sites.length ? 1 : 2);
  chosen.sort((one, other) => place(one) - place(other));
  fillInPages(byId("timelines"), chosen, (file) => timeline(file, file === wanted || chosen.length === 1), 100);
  byId("timelines").hidden = !chosen.length;
  byId("count").textContent = `${text ? `${chosen.length} of ` : ""}${counted(files.length, "file")}`;
}

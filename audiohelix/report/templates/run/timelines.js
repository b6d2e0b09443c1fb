// Where the motifs fall in each file. A closed timeline is one strip; an open one has a lane for each motif.
// Strips are canvases, because one file can hold tens of thousands of sites.
function strip(file, sites) {
  const canvas = element("canvas.strip", { role: "img", "aria-label": `${counted(sites.length, "site")} in ${file.name}` });
  const { rows, rowOf } = packInRows(sites);
  canvas.width = innerWidth < 640 ? 700 : 1800;
  canvas.height = rows * 10;
  canvas.style.height = `${Math.max(20, rows * 9)}px`;
  const pen = canvas.getContext("2d");
  const scale = canvas.width / file.duration;
  for (const site of sites.toSorted((one, other) => other.motif.rank - one.motif.rank)) {
    pen.fillStyle = site.motif.colour;
    pen.fillRect(Math.round(site.start * scale), rowOf.get(site) * 10, Math.max(3, Math.round((site.end - site.start) * scale) - 1), rows > 1 ? 9 : 10);
  }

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
    location.hash = `${site.motif.link}/${site.index}`;
  });
  return canvas;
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
      element("a", { href: `${motif.link}/${sites[0].index}` }, swatch(motif), motif.name),
      strip(file, sites),
      element("span.number.muted", {}, `×${sites.length}`));
  const list = element("ul");
  const all = element("div.lanes", {}, element("div.lane", {}, element("span"), timeAxis(0, file.duration)), list);
  fillInPages(list, [...byMotif], lane, 40);
  return all;
}

function timeline(file, open) {
  const parts = [element("span.name", {}, file.name), strip(file, file.sites), element("span.number.muted", {}, length(file.duration))];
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

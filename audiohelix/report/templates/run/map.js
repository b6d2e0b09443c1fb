// The sites of takes as points, so that a motif in two clouds, or two motifs in one, can be seen.
const map = (() => {
  const [canvas, tip] = [byId("map"), byId("map-tip")];
  const [EDGE, REACH, MOST_LABELS] = [18, 14, 60];
  let [points, lit, pointed, lasso] = [[], null, null, null];
  const placeOf = (site, width, height) => [EDGE + (site.x / 1000) * (width - 2 * EDGE), height - EDGE - (site.y / 1000) * (height - 2 * EDGE)];
  const median = (values) => values.sort((one, other) => one - other)[values.length >> 1];

  // One of the sites, for the middle of two clouds is empty.
  function middleOf(some) {
    const [x, y] = [median(some.map((site) => site.x)), median(some.map((site) => site.y))];
    const away = (site) => Math.hypot(site.x - x, site.y - y);
    return some.reduce((best, site) => (away(site) < away(best) ? site : best));
  }

  function paint() {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!width) return;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const radius = Math.min(4.5, Math.max(1, 110 / Math.sqrt(points.length)));
    for (const site of points) {
      const [x, y] = placeOf(site, width, height);
      const faint = (lit && site.motif !== lit) || (selection.size && !selection.has(site));
      [pen.fillStyle, pen.globalAlpha] = [site.motif.colour, faint ? 0.1 : 0.75];
      if (radius < 2) pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      else pen.beginPath(), pen.arc(x, y, radius, 0, 2 * Math.PI), pen.fill();
    }
    Object.assign(pen, { globalAlpha: 1, font: "bold 13px system-ui, sans-serif", textAlign: "center", lineWidth: 3, lineJoin: "round", strokeStyle: "#fff", fillStyle: "#1c2029" });
    for (const motif of lit ? [lit] : mapped().slice(0, MOST_LABELS)) {
      const [x, y] = placeOf(middleOf(motif.sites.filter(isPlaced)), width, height);
      for (const draw of ["strokeText", "fillText"]) pen[draw](motif.name.replace(/^Motif /, ""), x, y + 4, 140);
    }
  }

  // On disk only some sites of a large run have a picture, and those are preferred.
  function siteNear(event) {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    let [best, least] = [null, Infinity];
    for (const site of points) {
      const [x, y] = placeOf(site, width, height);
      const distance = Math.hypot(x - event.offsetX, y - event.offsetY);
      const cost = distance < REACH ? distance + (hasPicture(site) ? 0 : REACH) : Infinity;
      if (cost < least) [best, least] = [site, cost];
    }
    return best;
  }

  function point(site) {
    if (site === pointed) return;
    [pointed, tip.hidden, canvas.style.cursor] = [site, !site, site ? "pointer" : ""];
    if (!site) return;
    const [x, y] = placeOf(site, canvas.clientWidth, canvas.clientHeight);
    tip.style = `left: ${x}px; top: ${y}px; --across: ${site.x > 500 ? -1 : 0}; --down: ${site.y < 500 ? -1 : 0}`;
    tip.replaceChildren(element("div.card", {},
      hasPicture(site) && sitePicture(site),
      element("b", {}, swatch(site.motif), site.motif.name),
      element("p.name.muted.brief", {}, `${siteName(site)}, similarity ${site.similarity?.toFixed(2)}`)));
  }

  function extendLasso(event) {
    const pen = Object.assign(canvas.getContext("2d"), { lineWidth: 1.5, strokeStyle: "#1c2029" });
    pen.stroke(new Path2D(`M${lasso.at(-1)} L${event.offsetX},${event.offsetY}`));
    lasso.push([event.offsetX, event.offsetY]);
  }

  function closeLasso(outline) {
    const [shape, pen] = [new Path2D(`M${outline.join(" L")} Z`), new OffscreenCanvas(1, 1).getContext("2d")];
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    select(points.filter((site) => pen.isPointInPath(shape, ...placeOf(site, width, height))));
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (!served || event.button) return;
    lasso = [[event.offsetX, event.offsetY]];
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => (lasso ? (point(null), extendLasso(event)) : point(siteNear(event))));
  canvas.addEventListener("pointerleave", () => point(null));
  canvas.addEventListener("pointercancel", () => (lasso = null));
  canvas.addEventListener("click", (event) => {
    const [outline, site] = [lasso ?? [], siteNear(event)];
    lasso = null;
    if (outline.some(([x, y]) => Math.hypot(x - event.offsetX, y - event.offsetY) > 6)) closeLasso(outline);
    else if (selection.size) select([]);
    else if (site) location.hash = site.link;
  });
  new ResizeObserver(paint).observe(canvas);

  const mapped = () => motifs.filter((motif) => motif.sites.some(isPlaced));

  function show() {
    const light = (motif) => () => ((lit = motif), paint());
    const entry = (motif) =>
      element("li.heading", { mouseenter: light(motif), mouseleave: light(null), focusin: light(motif), focusout: light(null) },
        motifLink(motif), element("span.muted", {}, motif.sites.length.toLocaleString("en")));
    [points, lit] = [motifs.flatMap((motif) => motif.sites.filter(isPlaced)), null];
    point(null);
    fillInPages(byId("map-key"), mapped(), entry, 100);
    paint();
  }
  return { show, paint, pointed: () => pointed };
})();

function isPlaced(site) {
  return site.x !== undefined;
}

// A recording as a spectrogram, with its sites as boxes. Only the pictures and boxes that are in sight exist.
const recording = (() => {
  const [STRIP_WIDTH, PIECE_SECONDS, LEAST_DRAG, MOST_BOXES] = [512, 20, 4, 1500];
  const [plot, slider, drawAs] = [byId("sonogram"), byId("recording-place"), byId("draw-as")];
  // A strip lasts 2 ** zoom seconds. `left` is the time at the left edge, and `cursor` where playing begins.
  let [file, chosen, zoom, left, cursor] = [null, null, 0, 0, 0];
  let [boxes, drag, heard] = [[], null, null];
  const strips = new Map();

  const frame = () => frames[data.wholes[file.index]];
  const pixelsPerSecond = () => STRIP_WIDTH / 2 ** zoom;
  const inSight = () => plot.clientWidth / pixelsPerSecond();
  const between = (value, least, most) => Math.max(least, Math.min(most, value));
  const xOf = (time) => (time - left) * pixelsPerSecond();
  const limited = (wanted) => {
    const [own, whole] = [Math.log2(frame().speed), Math.log2((file.duration * STRIP_WIDTH) / plot.clientWidth)];
    return between(Math.round(wanted), Math.max(-6, Math.floor(own) - 4), Math.min(Math.floor(own) + 5, Math.ceil(whole)));
  };

  function pointed(event) {
    const { x, bottom, height } = plot.getBoundingClientRect();
    return { time: between(left + (event.clientX - x) / pixelsPerSecond(), 0, file.duration), hertz: hertzAt(between((bottom - event.clientY) / height, 0, 1), frame()) };
  }

  function paintStrips() {
    const seconds = 2 ** zoom;
    const last = Math.min(Math.ceil(file.duration / seconds) - 1, Math.floor((left + inSight()) / seconds) + 1);
    const wanted = new Map();
    for (let at = Math.floor(left / seconds); at <= last; at++) wanted.set(cutLink(file, at * seconds, (at + 1) * seconds, data.wholes[file.index], "strip.jpg"), at * seconds);
    for (const [link, image] of strips) if (!wanted.has(link)) image.remove(), strips.delete(link);
    for (const [link, start] of wanted) {
      if (!strips.has(link)) strips.set(link, byId("strips").appendChild(element("img", { src: link, alt: "", draggable: "false" })));
      strips.get(link).style.left = `${Math.round(xOf(start))}px`;
    }
  }

  function box(site) {
    const { start, end, low, high } = drag?.site === site ? { ...site, ...drag.ends } : site;
    const [from, to] = [Math.max(-20, xOf(start)), Math.min(plot.clientWidth + 20, xOf(end))];
    const style = `--colour: ${site.motif.colour}; left: ${from}px; width: ${to - from}px; bottom: ${percent(heightOf(low, frame()))}; top: ${percent(1 - heightOf(high, frame()))}`;
    const label = site.motif.rank && !site.rejected && (to - from > 70 && site.motif.given ? site.motif.name : to - from > 8 && site.motif.rank);
    const classes = [site === chosen && ".chosen", (site.motif === noMotif || site.rejected) && ".spare"].filter(present).join("");
    return element(`div.site${classes}`, { style }, label ? element("span", {}, label) : null,
      site === chosen && ["start", "end"].map((side) => element(`i.${side}`, { "data-side": side, title: `Move the ${side}` })));
  }

  function paint() {
    if (view !== "recording" || !file) return;
    left = between(left, 0, Math.max(0, file.duration - inSight()));
    paintStrips();
    const near = boxes.filter((site) => site.end > left && site.start < left + inSight() && site !== chosen).slice(0, MOST_BOXES);
    byId("boxes").replaceChildren(...[...near, chosen, drag?.drawing && drag.site].filter(Boolean).map(box));
    byId("playhead").style.left = `${xOf(cursor)}px`;
    byId("recording-times").replaceChildren(timeAxis(left, left + inSight()));
    byId("recording-whole").style = `--from: ${percent(left / file.duration)}; --width: ${percent(Math.min(1, inSight() / file.duration))}`;
    Object.assign(slider, { max: Math.max(0, file.duration - inSight()), value: left, hidden: inSight() >= file.duration });
    byId("recording-note").replaceChildren(...(chosen
      ? [motifLink(chosen.motif), `${chosen.rejected ? ", rejected" : ""}, from ${clock(chosen.start, 3)} to ${clock(chosen.end, 3)}. Drag an end to move it.`]
      : ["Click a box to choose it. Drag to draw a site that was missed. Dotted boxes have no motif."]));
  }

  function goTo(site) {
    chosen = site;
    if (site) cursor = site.start;
    if (site && (site.start < left || site.end > left + inSight())) left = (site.start + site.end - inSight()) / 2;
    paint();
    showCommands();
  }

  function step(count) {
    const at = chosen ? boxes.indexOf(chosen) + count : boxes.findLastIndex((site) => site.start < cursor) + (count > 0);
    if (!boxes[at]) return;
    goTo(boxes[at]);
    player.play(chosen.excerpt.sound);
  }

  function zoomBy(steps, about = between(cursor, left, left + inSight())) {
    const x = xOf(about);
    zoom = limited(zoom + steps);
    left = about - x / pixelsPerSecond();
    paint();
  }

  // A piece at a time, so that a recording of hours starts at once.
  function playFrom(start) {
    const end = Math.min(file.duration, start + PIECE_SECONDS * frame().speed);
    const piece = (heard = { start, link: cutLink(file, start, end, data.wholes[file.index], "heard.wav") });
    player.play(piece.link, () => (end < file.duration - 0.001 ? playFrom(end) : ((cursor = 0), showCommands())), 0);
    showCommands();
    (function follow() {
      const position = heard === piece ? player.position(piece.link) : null;
      if (position === null) return showCommands();
      cursor = start + position * frame().speed;
      if (!drag && (cursor < left || cursor > left + 0.9 * inSight())) (left = cursor - 0.1 * inSight()), paint();
      byId("playhead").style.left = `${xOf(cursor)}px`;
      requestAnimationFrame(follow);
    })();
  }
  const playing = () => heard !== null && player.position(heard.link) !== null;

  function resize(site, { start, end }) {
    Object.assign(site, { start, end });
    edit({ verb: "resize", sites: [site.number], start, end }, () => player.play(site.excerpt.sound));
    paint();
  }

  function moved(site, side, time) {
    const least = 2 / pixelsPerSecond();
    return side === "start" ? { start: between(time, 0, site.end - least), end: site.end } : { start: site.start, end: Math.min(file.duration, Math.max(time, site.start + least)) };
  }

  function draw({ start, end, low, high, motif }) {
    const known = sites.size;
    const record = { verb: "draw", file: file.name, start, end, low_hz: low, high_hz: Math.min(high, frame().band[1]), into: motif.rank };
    edit(record, () => sites.size > known && view === "recording" && goTo([...sites.values()].at(-1)));
  }

  plot.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    plot.setPointerCapture(event.pointerId);
    drag = { from: pointed(event), x: event.clientX, side: event.target.dataset.side };
  });
  plot.addEventListener("pointermove", (event) => {
    if (!drag || (!drag.site && Math.abs(event.clientX - drag.x) < (drag.side ? 1 : LEAST_DRAG))) return;
    const { time, hertz } = pointed(event);
    if (drag.side) Object.assign(drag, { site: chosen, ends: moved(chosen, drag.side, chosen[drag.side] + time - drag.from.time) });
    else {
      const [[start, end], [low, high]] = [[time, drag.from.time], [hertz, drag.from.hertz]].map((pair) => pair.sort((one, other) => one - other));
      // A stroke with no height means all frequencies.
      const flat = (heightOf(high, frame()) - heightOf(low, frame())) * plot.clientHeight < LEAST_DRAG;
      const band = flat ? { low: frame().band[0], high: frame().band[1] } : { low, high };
      Object.assign(drag, { drawing: true, site: { start, end, ...band, motif: motifByRank.get(+drawAs.value) ?? noMotif } });
    }
    paint();
  });
  plot.addEventListener("pointerup", (event) => {
    const [done, { time, hertz }] = [drag, pointed(event)];
    drag = null;
    if (!done) return;
    if (done.drawing) return xOf(done.site.end) - xOf(done.site.start) < LEAST_DRAG ? paint() : draw(done.site);
    if (done.site) return resize(done.site, done.ends);
    // The shortest box wins, or a phrase would hide its syllables.
    const reach = LEAST_DRAG / pixelsPerSecond();
    const under = boxes.filter((site) => site.start - reach < time && time < site.end + reach && site.low <= hertz && hertz <= site.high);
    const [site = null] = under.sort((one, other) => one.end - one.start - (other.end - other.start));
    cursor = time;
    goTo(site);
    if (site) player.play(site.excerpt.sound);
    else if (playing()) playFrom(time);
  });
  plot.addEventListener("pointercancel", () => ((drag = null), paint()));
  plot.addEventListener("wheel", (event) => {
    event.preventDefault();
    if (event.ctrlKey) return zoomBy(Math.sign(event.deltaY), pointed(event).time);
    left += ((event.deltaX + event.deltaY) * (event.deltaMode ? 16 : 1)) / pixelsPerSecond();
    paint();
  }, { passive: false });
  slider.addEventListener("input", () => ((left = +slider.value), paint()));
  for (const control of [slider, drawAs]) control.addEventListener("change", () => control.blur());
  new ResizeObserver(paint).observe(plot);

  // A usual box is 50 pixels wide. Those of a phrase's syllables count, as long as all the phrase is in sight.
  // Sparse sounds, such as a bat's, are drawn down to a fifth of that, to show several.
  function openingZoom() {
    const median = (values) => values.sort((one, other) => one - other)[values.length >> 1];
    const within = chosen ? boxes.filter((site) => site.start >= chosen.start && site.end <= chosen.end) : boxes;
    const usual = median(within.map((site) => site.end - site.start)) ?? frame().speed / 5;
    const period = median(boxes.slice(1).map((site, at) => site.start - boxes[at].start)) ?? 0;
    const toFit = chosen ? (2 * (chosen.end - chosen.start)) / plot.clientWidth : 0;
    return limited(Math.log2(STRIP_WIDTH * Math.max(toFit, between((6 * period) / plot.clientWidth, usual / 50, usual / 10))));
  }

  // After an edit it is called again, and keeps its place.
  function show(index, number) {
    const opening = file !== files[index];
    file = files[index];
    boxes = [...file.sites, ...file.spare].sort((one, other) => one.start - other.start || one.end - other.end);
    const wanted = opening ? sites.get(+number) : chosen;
    chosen = boxes.includes(wanted) ? wanted : null;
    const into = opening && chosen ? String(chosen.motif.rank) : drawAs.value;
    drawAs.replaceChildren(...[noMotif, ...motifs.filter((motif) => motif.standing)].map((motif) => new Option(motif.name, motif.rank, false, String(motif.rank) === into)));
    byId("recording-name").textContent = file.name;
    byId("recording-facts").textContent = [length(file.duration), counted(file.sites.length, "site"), speedNote(frame())].filter(present).join(" · ");
    byId("sonogram-axis").replaceChildren(frequencyAxis(frame()));
    byId("recording-whole").replaceChildren(strip(file, file.sites));
    if (opening) {
      zoom = openingZoom();
      cursor = (chosen ?? boxes[0])?.start ?? 0;
      left = chosen ? (chosen.start + chosen.end - inSight()) / 2 : cursor - 0.1 * inSight();
    }
    paint();
  }

  return {
    show,
    step,
    zoomBy,
    playing,
    under: "files",
    offered: (index) => /^\d+$/.test(index) && index < files.length,
    leave: () => ([file, chosen, drag] = [null, null, null]),
    site: () => (view === "recording" ? chosen : null),
    neighbour: (count) => files[file.index + count] && `#recording/${file.index + count}`,
    toggle: () => (playing() ? player.stop() : playFrom(cursor < file.duration - 0.01 ? cursor : 0)),
    scroll: (pages) => ((left += 0.8 * pages * inSight()), paint()),
    nudge: (side, pixels) => resize(chosen, moved(chosen, side, chosen[side] + pixels / pixelsPerSecond())),
  };
})();

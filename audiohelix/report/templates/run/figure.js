// A site's spectrogram, and a motif's logo over it on one time axis. Cards show that without `axes`.
const NARROWEST_LOGO = 0.3;
const thumbnailOf = new Map(data.thumbnails.map((number, place) => [number, place]));

// Where the site lies in a picture with this margin, for its box and for the playhead.
function boxStyle(site, margin = site.frame.margin) {
  const whole = site.end - site.start + 2 * margin;
  return `--from: ${percent(margin / whole)}; --low: ${percent(heightOf(site.low, site.frame))}; --high: ${percent(heightOf(site.high, site.frame))}`;
}

function soundButton(site, { picture = site.excerpt.picture, sound = site.excerpt.sound, margin, label = siteName(site) } = {}) {
  const attributes = { type: "button", "data-sound": sound, "aria-label": `Play ${label}`, "aria-pressed": "false", style: boxStyle(site, margin) };
  return element("button.sound", attributes, element("img", { loading: "lazy", src: picture, alt: "" }), element("span.box"));
}

const hasPicture = (site) => served || Boolean(site.clips) || (thumbnailOf.has(site.number) && !site.resized);

// Only to look at. On disk, most sites of the map have just a place on a sheet of 10 by 10 thumbnails.
function sitePicture(site) {
  const place = thumbnailOf.get(site.number);
  const sheet = `background: url(spectrograms/map-${Math.floor(place / 100) + 1}.jpg) ${percent((place % 10) / 9)} ${percent((Math.floor(place / 10) % 10) / 9)} / 1000% 1000%`;
  return site.excerpt
    ? element("div.picture", { style: boxStyle(site) }, element("img", { src: site.excerpt.picture, alt: "" }), element("span.box"))
    : element("div.picture", { style: `${boxStyle(site)}; ${sheet}` }, element("span.box"));
}

const frequencyAxis = (frame) =>
  element("div.frequencies", { "aria-hidden": "true" }, frame.ticks.map(([position, label]) => element("span", { style: `bottom: ${percent(position)}` }, label)));

const bitAxis = (motif) =>
  element("div.bits", { "aria-hidden": "true" }, range(Math.floor(motif.bits) + 1).map((bits) => element("span", { style: `bottom: ${percent(bits / motif.bits)}` }, bits)));

const largePicture = (site) => soundButton(site, served ? { picture: site.part("large.jpg") } : {});

// With no logo.
const soundFigure = (site) =>
  element("div.figure", {}, element("div.plot", {}, largePicture(site), frequencyAxis(site.frame)), timeAxis(-site.frame.margin, site.end - site.start + site.frame.margin, 9));

function motifFigure(motif, site, { axes }) {
  if (motif === noMotif) return site ? soundFigure(site) : element("p.silent.muted", {}, "No clip");
  const siteDuration = site ? site.end - site.start : motif.duration;
  const margin = (site?.frame ?? frames[motif.frame]).margin;
  // The PWM of takes or phrases is of all of them warped to one length, so it is stretched to the one that is shown.
  const stretch = motif.kind === "copy" ? 1 : siteDuration / motif.duration;
  const [pwmStart, pwmEnd] = motif.syllables ? [0, siteDuration] : [stretch * motif.pwmStart, stretch * (motif.pwmStart + motif.pwmDuration)];
  const [first, last] = [-margin, siteDuration + margin];
  // A card crops a logo that overhangs its picture, so that all cards line up.
  const cropped = !axes && Math.min(pwmEnd, last) - Math.max(pwmStart, first) > (pwmEnd - pwmStart) / 2;
  const [start, end] = cropped ? [first, last] : [Math.min(first, pwmStart), Math.max(last, pwmEnd)];
  const share = (time) => (time - start) / (end - start);
  const between = (left, right) => `margin-left: ${percent(left)}; width: ${percent(right - left)}`;

  // A logo too narrow to read is enlarged, and a funnel shows the stretch that it covers.
  const [left, right] = [share(pwmStart), share(pwmEnd)];
  const enlarged = right - left < NARROWEST_LOGO;
  const funnel = `clip-path: polygon(0 0, 100% 0, ${percent(right)} 100%, ${percent(left)} 100%)`;
  const [logo, names] = motif.syllables
    ? syllableLogo(motif, site, { named: axes })
    : [element("div.logo", {}, element("img", { loading: "lazy", src: motif.logo, alt: `Logo of ${motif.name}` }))];

  return element("div.figure", {},
    element("div.plot", { style: !enlarged && between(left, right) }, logo, axes && bitAxis(motif)),
    names && element("div", { style: between(left, right) }, names),
    element("div.funnel", { style: enlarged ? funnel : "visibility: hidden" }),
    site
      ? element("div.plot", { style: between(share(first), share(last)) },
          axes ? largePicture(site) : soundButton(site),
          axes && frequencyAxis(site.frame))
      : element("p.silent.muted", {}, motif.sites.length ? "No clip" : absence(motif)),
    axes && timeAxis(start, end, 9));
}

function absence(motif) {
  if (motif.home !== motif) return `Merged into motif ${motif.home.rank}`;
  return motif.rejected ? "Rejected" : (data.motifs[motif.rank - 1]?.rows.length ?? 1) ? "No site is left" : "Not found in these recordings";
}

const swatch = (motif) => element("span.swatch", { style: `--colour: ${motif.colour}` });
const motifLink = (motif) => element("a.chip", { href: motif.link }, swatch(motif), element("bdi", {}, motif.name));
const kindBadge = (motif) => element("span.badge", { title: KINDS[motif.kind] }, motif.kind === "copy" ? "copies" : `${motif.kind}s`);
const extent = (motif) => `${counted(motif.sites.length, "site")} in ${counted(motif.files.length, "file")}`;
const KINDS = { copy: "One recording of a sound, heard again", take: "The same sound, made again", phrase: "A stretch that recurs with no silence to mark it" };

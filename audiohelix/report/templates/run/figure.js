// A motif's logo over the spectrogram of one site, on one time axis. Cards show it without `axes`.
const NARROWEST_LOGO = 0.3;

function soundButton(site) {
  const { sound, picture } = site.excerpt;
  const attributes = { type: "button", "data-sound": sound, "aria-label": `Play ${siteName(site)}`, "aria-pressed": "false" };
  return element("button.sound", attributes, element("img", { loading: "lazy", src: picture, alt: "" }));
}

function motifFigure(motif, site, { axes }) {
  const siteDuration = site ? site.end - site.start : motif.duration;
  // A card crops a logo that overhangs its site, so that all cards line up.
  const pwmEnd = motif.pwmStart + motif.pwmDuration;
  const cropped = !axes && Math.min(pwmEnd, siteDuration) - Math.max(motif.pwmStart, 0) > motif.pwmDuration / 2;
  const [start, end] = cropped ? [0, siteDuration] : [Math.min(0, motif.pwmStart), Math.max(siteDuration, pwmEnd)];
  const share = (time) => (time - start) / (end - start);
  const between = (left, right) => `margin-left: ${percent(left)}; width: ${percent(right - left)}`;

  // A logo too narrow to read is enlarged, and a funnel shows the stretch that it covers.
  const [left, right] = [share(motif.pwmStart), share(pwmEnd)];
  const enlarged = right - left < NARROWEST_LOGO;
  const funnel = `clip-path: polygon(0 0, 100% 0, ${percent(right)} 100%, ${percent(left)} 100%)`;
  const logo = element("img", { loading: "lazy", src: motif.logo, alt: `Logo of ${motif.name}` });

  return element("div.figure", {},
    element("div.plot", { style: !enlarged && between(left, right) },
      element("div.logo", {}, logo),
      axes && byId("bits").content.cloneNode(true)),
    element("div.funnel", { style: enlarged ? funnel : "visibility: hidden" }),
    site
      ? element("div.plot", { style: between(share(0), share(siteDuration)) },
          soundButton(site),
          axes && byId("frequencies").content.cloneNode(true))
      : element("p.silent.muted", {}, motif.sites.length ? "No clip" : "Not found in these recordings"),
    axes && timeAxis(start, end));
}

const swatch = (motif) => element("span.swatch", { style: `--colour: ${motif.colour}` });
const extent = (motif) => `${counted(motif.sites.length, "site")} in ${counted(motif.files.length, "file")}`;

// What a review can do, each by a key and by a button.
const inMotif = () => view === "motif" && stand.motif.standing;
const onSite = () => view === "motif" && Boolean(stand.chosen);
const inRecording = () => view === "recording";
const amongSounds = () => view === "motif" && stand.motif === noMotif;
// The one site that the view is about.
const theSite = () => (view === "motif" ? stand.chosen : view === "map" ? map.pointed() : (offers.site() ?? recording.site()));
const targets = () => (selection.size ? [...selection] : (inMotif() || amongSounds() || inRecording()) && theSite() ? [theSite()] : []);
const hasTargets = () => targets().length > 0;
const theTargets = () => (selection.size ? counted(selection.size, "site") : amongSounds() ? "sound" : "site");
const allRejected = () => targets().every((site) => site.rejected);
const numbers = (some) => some.map((site) => site.number);
const follow = (relation) => openAtOnce(document.querySelector(`#motif-heading [rel=${relation}]`)?.hash);

// Following a link takes a moment, in which the next key would act on the motif that is being left.
function openAtOnce(link) {
  if (!link) return;
  history.pushState(null, "", link);
  navigate();
}

// Those with no label have no button.
const COMMANDS = [
  { keys: ["y"], label: () => "Yes, add it", when: offers.site, run: () => offers.accept() },
  { keys: ["n"], label: () => "No", when: offers.site, run: offers.refuse },
  { keys: ["m"], label: () => "It is another motif…", when: offers.site, run: () => askForMotif("Add it to motif", offers.motif(), offers.accept) },
  { keys: ["g"], label: () => `Merge all of motif ${offers.site().motif.rank}`, when: () => offers.site()?.motif.standing, run: () => edit({ verb: "merge", motif: offers.site().motif.rank, into: offers.motif().rank }) },
  { keys: ["1"], label: () => "Hear those that stay", when: split.ready, run: () => split.play(0) },
  { keys: ["2"], label: () => "Hear the new motif", when: split.ready, run: () => split.play(1) },
  { keys: ["y"], label: () => "Yes, split it", when: split.ready, run: split.accept },
  { keys: ["n"], label: () => "No", when: () => view === "split", run: () => openAtOnce(split.motif().link) },
  { keys: ["p"], label: () => (recording.playing() ? "Stop" : "Play"), when: inRecording, run: recording.toggle },
  { keys: ["+", "="], label: () => "Zoom in", when: inRecording, run: () => recording.zoomBy(-1) },
  { keys: ["-"], label: () => "Zoom out", when: inRecording, run: () => recording.zoomBy(1) },
  { keys: ["x", "Delete", "Backspace"], label: () => `${allRejected() ? "Restore" : "Reject"} ${theTargets()}`, when: hasTargets, run: toggleSites },
  { keys: ["b"], label: () => "Reject below…", when: () => inMotif() && onSite(), run: () => askForSimilarity(stand.motif, stand.chosen, rejectSites) },
  { keys: ["m"], label: () => `Move ${theTargets()}…`, when: hasTargets, run: moveSites },
  { keys: ["t"], label: () => "New motif", when: hasTargets, run: () => partSites(targets(), (made) => !inRecording() && made.link) },
  { keys: ["h"], label: () => "Split…", when: () => inMotif() && stand.motif.sites.length > 3, run: () => openAtOnce(`#split/${stand.motif.rank}`) },
  { keys: ["l"], label: () => "More like these", when: () => hasTargets() || (inMotif() && stand.motif.sites.length > 0), run: moreLikeThese },
  { keys: ["i"], label: () => "In place", when: () => view !== "map" && !inRecording() && theSite(), run: seeInPlace },
  { keys: ["i"], when: () => view === "map" && theSite(), run: seeInPlace },
  { keys: ["n"], label: () => "Name…", when: inMotif, run: nameMotif },
  { keys: ["g"], label: () => "Merge…", when: inMotif, run: mergeMotif },
  { keys: ["r"], label: () => `${inMotif() ? "Reject" : "Restore"} motif`, when: () => view === "motif" && !amongSounds(), run: () => edit({ verb: inMotif() ? "reject" : "restore", motif: stand.motif.rank }) },
  { keys: ["u"], label: () => "Undo", when: () => verdicts.edits + waiting > 0, run: undo },
  { keys: ["?"], label: () => "Keys", when: () => true, run: () => byId("keys").showModal() },
  { keys: ["ArrowRight", "j"], repeats: true, when: onSite, run: (event) => step(1, event.shiftKey) },
  { keys: ["ArrowLeft", "k"], repeats: true, when: onSite, run: (event) => step(-1, event.shiftKey) },
  { keys: ["ArrowDown"], repeats: true, when: onSite, run: (event) => step(tilesInRow(), event.shiftKey) },
  { keys: ["ArrowUp"], repeats: true, when: onSite, run: (event) => step(-tilesInRow(), event.shiftKey) },
  { keys: ["Home"], when: onSite, run: (event) => step(-Infinity, event.shiftKey) },
  { keys: ["End"], when: onSite, run: (event) => step(Infinity, event.shiftKey) },
  { keys: [" "], when: () => theSite() && !(inRecording() && recording.playing()), run: () => player.toggle(theSite().excerpt.sound) },
  { keys: [" "], when: inRecording, run: recording.toggle },
  { keys: ["s"], when: theSite, run: () => player.toggle(theSite().part("around.wav")) },
  { keys: ["ArrowRight", "j"], repeats: true, when: inRecording, run: () => recording.step(1) },
  { keys: ["ArrowLeft", "k"], repeats: true, when: inRecording, run: () => recording.step(-1) },
  { keys: ["PageDown"], repeats: true, when: inRecording, run: () => recording.scroll(1) },
  { keys: ["PageUp"], repeats: true, when: inRecording, run: () => recording.scroll(-1) },
  { keys: ["1", "2"], when: recording.site, run: (event) => recording.nudge("start", event.key === "1" ? -3 : 3) },
  { keys: ["3", "4"], when: recording.site, run: (event) => recording.nudge("end", event.key === "3" ? -3 : 3) },
  { keys: ["]", "."], when: inRecording, run: () => openAtOnce(recording.neighbour(1)) },
  { keys: ["[", ","], when: inRecording, run: () => openAtOnce(recording.neighbour(-1)) },
  { keys: ["p"], when: onSite, run: () => playFrom(stand.chosen) },
  { keys: ["]", "."], when: () => view === "motif", run: () => follow("next") },
  { keys: ["[", ","], when: () => view === "motif", run: () => follow("prev") },
  { keys: ["Escape"], when: () => selection.size > 0, run: () => select([]) },
];

const tilesInRow = () => getComputedStyle(byId("tiles")).gridTemplateColumns.split(" ").length;
let anchor = null;

function select(some) {
  selection.clear();
  for (const site of some) selection.add(site);
  if (view === "map") map.paint();
  else markTiles();
  showCommands();
}

// Go to a site. With `extend`, all from where the selection began are selected.
function goTo(site, extend) {
  if (!selection.size || !stand.shown.includes(anchor)) anchor = stand.chosen;
  const [first, last] = [anchor, site].map((each) => stand.shown.indexOf(each)).sort((one, other) => one - other);
  choose(site);
  select(extend ? stand.shown.slice(first, last + 1) : []);
}

function step(count, extend) {
  const site = stand.shown[Math.max(0, Math.min(stand.shown.length - 1, stand.shown.indexOf(stand.chosen) + count))];
  if (site === stand.chosen) return;
  goTo(site, extend);
  stand.tiles.get(site).scrollIntoView({ block: "nearest" });
  document.activeElement?.blur();
  player.play(site.excerpt.sound);
}

function pick(site, event) {
  if (event.ctrlKey || event.metaKey) {
    const others = targets().filter((other) => other !== site);
    select(selection.has(site) ? others : [...others, site]);
  } else goTo(site, event.shiftKey);
  if (event.detail) document.activeElement?.blur();
}

function rejectSites(some, rejected = true) {
  for (const site of some) site.rejected = rejected;
  edit({ verb: rejected ? "reject_sites" : "restore_sites", sites: numbers(some) });
  select([]);
}

function toggleSites() {
  const rejecting = !allRejected();
  rejectSites(targets(), rejecting);
  if (rejecting && view === "motif") step(1);
}

function moveSites() {
  const some = targets();
  askForMotif(`Move ${counted(some.length, "site")} to motif`, view === "motif" ? stand.motif : null, (motif) => {
    edit({ verb: "move", sites: numbers(some), into: motif.rank });
    select([]);
    const next = view === "motif" && stand.shown.slice(stand.shown.indexOf(stand.chosen)).find((site) => !some.includes(site));
    if (next) step(stand.shown.indexOf(next) - stand.shown.indexOf(stand.chosen));
  });
}

// `linkOf` says where to go, once the new motif is there.
function partSites(some, linkOf) {
  const from = location.hash;
  edit({ verb: "part", sites: numbers(some) }, () => location.hash === from && openAtOnce(linkOf(motifs.at(-1))));
  select([]);
}

// Of the motif that is open, or the site's own. A selection, or a sound with no motif, first becomes a new one.
function moreLikeThese() {
  const motif = selection.size ? null : inMotif() ? stand.motif : theSite().motif;
  if (motif?.standing) openAtOnce(`#offers/${motif.rank}`);
  else if (!waiting) partSites(targets(), (made) => `#offers/${made.rank}`);
}

function seeInPlace() {
  openAtOnce(`#recording/${theSite().file.index}/${theSite().number}`);
}

function nameMotif() {
  const { motif } = stand;
  askForName(motif, (name) => name !== motif.given && edit({ verb: "name", motif: motif.rank, name }));
}

function mergeMotif() {
  const { motif } = stand;
  askForMotif(`Merge motif ${motif.rank} into`, motif, (other) => {
    edit({ verb: "merge", motif: motif.rank, into: other.rank });
    openAtOnce(other.link);
  });
}

function surroundings(site) {
  const margin = site.frame.surroundings;
  const parts = { picture: site.part("around.jpg"), sound: site.part("around.wav"), margin, label: "with its surroundings" };
  return element("div.around", { title: `${length(margin)} before and after` }, soundButton(site, parts));
}

// The buttons stay the same elements, so that they keep the focus.
function showCommands() {
  for (const command of COMMANDS.filter((each) => each.label)) {
    command.button ??= byId("commands").appendChild(
      element("button.button", { type: "button", "aria-keyshortcuts": command.keys[0], click: (event) => (event.detail && event.currentTarget.blur(), command.run(event)) },
        element("kbd", { "aria-hidden": "true" }, command.keys[0].toUpperCase()), element("span")));
    command.button.hidden = !command.when();
    if (!command.button.hidden) command.button.lastChild.textContent = command.label();
  }
  const idle = ["motif", "offers", "split", "recording"].includes(view) ? "Edits are saved at once" : "Open a motif to review it";
  const undone = verdicts.revision === undoneAt ? "Undone. " : "";
  byId("saved").textContent = waiting ? "Saving…" : undone + (verdicts.last ? `Saved: ${verdicts.last}` : idle);
}

document.addEventListener("keydown", (event) => {
  if (event.target.closest("input, select, dialog[open]") || (event.key === " " && event.target.closest("button, summary"))) return;
  // AltGr, which some keyboards need for brackets, reads as Control with Alt.
  const shortcut = event.metaKey || (event.ctrlKey && !event.altKey);
  const letter = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const key = shortcut ? letter === "z" && !event.shiftKey && "u" : event.altKey && /^(Arrow|Home)/.test(letter) ? null : letter;
  const command = COMMANDS.find((each) => each.keys.includes(key) && each.when());
  if (!command) return;
  event.preventDefault();
  if (command.repeats || !event.repeat) command.run(event);
});

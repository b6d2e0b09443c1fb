// When each motif is heard. Bars are sites per recorded hour, so that no recording does not read as silence.
const MOST_DATES = 400;
const hourOf = (time) => ((Math.floor(time / HOUR) % 24) + 24) % 24;
const dayOf = (time) => Math.floor(time / DAY);
const dateOf = (day) => new Date(1000 * DAY * day).toISOString().slice(0, 10);

let recorded;

function tallyRecordedTime() {
  recorded = { byHour: new Map(), byDay: new Map() };
  for (const file of dated) {
    for (const [start, end] of file.listening) {
      for (let elapsed = start, step; elapsed < end; elapsed += step) {
        const time = shownTime(file, elapsed);
        step = Math.max(0.001, Math.min(end - elapsed, HOUR * (Math.floor(time / HOUR) + 1) - time));
        tally(recorded.byHour, hourOf(time), step);
        tally(recorded.byDay, dayOf(time), step);
      }
    }
  }
}
tallyRecordedTime();
byId("zone").addEventListener("input", () => {
  tallyRecordedTime();
  showActivity();
});

// Every date from the first to the last, unless a clock that was never set lies years from the rest.
function datesToShow() {
  const days = [...recorded.byDay.keys()].sort((one, other) => one - other);
  const span = days.at(-1) - days[0] + 1;
  return span > MOST_DATES ? days : range(span).map((step) => days[0] + step);
}

// A column with no value is hatched.
function barChart(columns, colour, label) {
  const most = Math.max(...columns.map((column) => column.value ?? 0)) || 1;
  const bar = ({ value, title, marked }) =>
    element(value === null ? "span.unknown" : marked ? "span.marked" : "span", { title, style: `--share: ${value ? `max(2px, ${percent(value / most)})` : "0px"}` });
  return element("div.bars", { role: "img", "aria-label": label, style: `--colour: ${colour}; gap: ${columns.length > 90 ? 0 : 1}px` }, columns.map(bar));
}

function rateChart(motif, { keys, keyOf, seconds, name, ticks, label }) {
  const counts = new Map();
  for (const time of motif.sites.map(timeOf)) if (time !== null) tally(counts, keyOf(time));
  const columns = keys.map((key) => {
    const [count, heard] = [counts.get(key) ?? 0, seconds.get(key)];
    return heard ? { value: (HOUR * count) / heard, title: `${name(key)}: ${counted(count, "site")} in ${length(heard)} of sound` } : { value: null, title: `${name(key)}: not recorded` };
  });
  const peak = Math.max(...columns.map((column) => column.value ?? 0));
  return element("div", {},
    element("p.heading.muted.brief", {}, element("span", {}, label), element("span", {}, `up to ${(+peak.toPrecision(2)).toLocaleString("en")} an hour`)),
    barChart(columns, motif.colour, `${motif.name} ${label.toLowerCase()}`),
    element("p.heading.muted.brief", {}, ticks.map((tick) => element("span", {}, tick))));
}

function activityCharts(motif) {
  const days = datesToShow();
  const hour = (number) => `${String(number).padStart(2, "0")}:00`;
  return [
    rateChart(motif, { keys: range(24), keyOf: hourOf, seconds: recorded.byHour, name: hour, ticks: [0, 6, 12, 18, 24].map(hour), label: "By hour of day" }),
    rateChart(motif, { keys: days, keyOf: dayOf, seconds: recorded.byDay, name: dateOf, ticks: [...new Set([days[0], days.at(-1)])].map(dateOf), label: "By date" }),
  ];
}

const activityPanel = (motif) =>
  dated.length > 0 && motif.sites.length > 0 && element("div.stack", {}, element("h3", {}, "When it is heard"), element("div.panel.halves.activity", {}, activityCharts(motif)));

function showActivity() {
  const chosen = chosenMotifs().filter((motif) => motif.sites.length);
  const row = (motif) => element("li.activity", {}, element("div", {}, motifLink(motif), element("p.muted.brief", {}, counted(motif.sites.length, "site"))), activityCharts(motif));
  fillInPages(byId("activities"), chosen, row, 20);
  byId("activities").hidden = !chosen.length;
  byId("undated").textContent = dated.length < files.length ? `Left out: ${counted(files.length - dated.length, "file")} with no clock time.` : "";
  const unmoved = offsetAt ? dated.filter((file) => !hasZone(file)).length : 0;
  if (unmoved) byId("undated").append(` On the recorder's own clock: ${counted(unmoved, "file")} with no time zone.`);
  byId("count").textContent = counted(chosen.length, "motif");
}

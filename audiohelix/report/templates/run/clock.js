// Clock times, in the zone that the reader chose. A time that is shown is counted in seconds, as if it were in UTC.
const [HOUR, DAY] = [3600, 86400];
const STATED_ZONE = /(Z|[+-]\d\d:\d\d(:\d\d)?)$/;
const dated = files.filter((file) => file.began && file.duration > 0);
const hasZone = (file) => STATED_ZONE.test(file.began);
let offsetAt = null;

// A function from an instant to the zone's offset then. Clocks change at whole quarters of an hour.
function offsetsOf(name) {
  if (name === data.zone.name && data.zone.offset !== null) return () => data.zone.offset;
  const format = new Intl.DateTimeFormat("en", { timeZone: name, timeZoneName: "longOffset" });
  const known = new Map();
  return (instant) => {
    const quarter = Math.floor(instant / 900);
    if (!known.has(quarter)) {
      const [, sign, hours = 0, minutes = 0] = format.format(900_000 * quarter).match(/GMT(?:(.)(\d+):(\d+))?/);
      known.set(quarter, (sign === "+" ? 60 : -60) * (60 * hours + +minutes));
    }
    return known.get(quarter);
  };
}

// The time that many seconds by the clock after a file began.
function shownTime(file, elapsed) {
  if (!offsetAt || !hasZone(file)) return Date.parse(`${file.began.replace(STATED_ZONE, "")}Z`) / 1000 + elapsed;
  const instant = Date.parse(file.began) / 1000 + elapsed;
  return instant + offsetAt(instant);
}

function timeOf(site) {
  const [at, resumes] = site.file.gaps.findLast(([at]) => at <= site.start) ?? [0, 0];
  return site.file.began ? shownTime(site.file, resumes + site.start - at) : null;
}

function offerZones() {
  const choice = byId("zone");
  const names = new Set([data.zone.name, Intl.DateTimeFormat().resolvedOptions().timeZone, "UTC", ...Intl.supportedValuesOf("timeZone")]);
  choice.disabled = !dated.some(hasZone);
  if (!choice.disabled) choice.append(...[...names].filter(Boolean).map((name) => element("option", {}, name)));
  const follow = () => {
    try {
      offsetAt = choice.value ? offsetsOf(choice.value) : null;
    } catch {
      [choice.value, offsetAt] = ["", null]; // A zone that is newer than this browser.
    }
  };
  choice.value = choice.disabled ? "" : data.zone.name;
  choice.addEventListener("input", follow);
  follow();
}
offerZones();

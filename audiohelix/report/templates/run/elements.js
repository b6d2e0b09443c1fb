// Elements and numbers. Text only ever enters the page as text nodes and attribute values.
const byId = (id) => document.getElementById(id);
const present = (value) => value !== null && value !== undefined && value !== false;
const range = (count) => Array.from({ length: count }, (_, index) => index);
const tally = (counts, key, amount = 1) => counts.set(key, (counts.get(key) ?? 0) + amount);

function filled(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(key, value);
    else if (present(value)) node.setAttribute(key, value);
  }
  node.append(...children.flat().filter(present));
  return node;
}

function element(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElement(name);
  node.classList.add(...classes);
  return filled(node, attributes, children);
}

const drawn = (name, attributes, ...children) => filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);

// Fill `list` a page at a time, so that the size of a run does not matter. It opens with the item at `wanted`,
// and its buttons stand on both sides of `around`. Returns a function that brings in the item at an index.
function fillInPages(list, items, draw, pageSize, { around = list, wanted = 0 } = {}) {
  let [first, last] = [0, 0];
  const button = (add) => element("button.button.more", { type: "button", click: () => add()[0].querySelector("a, button")?.focus() });
  const [earlier, more] = [button(addEarlier), button(addLater)];

  function labelled(page) {
    Object.assign(earlier, { textContent: `Show earlier (${first.toLocaleString("en")})`, hidden: !first });
    Object.assign(more, { textContent: `Show more (${(items.length - last).toLocaleString("en")} left)`, hidden: last === items.length });
    return page;
  }
  function addLater() {
    const page = items.slice(last, (last = Math.min(items.length, last + pageSize))).map(draw);
    list.append(...page);
    return labelled(page);
  }
  function addEarlier() {
    const page = items.slice(first - pageSize, first).map(draw);
    first -= pageSize;
    list.prepend(...page);
    return labelled(page);
  }
  function reveal(index) {
    if (!last || index < first - pageSize || index >= last + pageSize) {
      first = last = index < 5 * pageSize ? 0 : index - (index % pageSize);
      list.replaceChildren();
      addLater();
    }
    if (index < first && first) addEarlier();
    while (index >= last && last < items.length) addLater();
  }

  for (const old of list.pageButtons ?? []) old.remove();
  list.pageButtons = [earlier, more];
  around.before(earlier);
  around.after(more);
  reveal(wanted);
  return reveal;
}

const percent = (share) => `${(100 * share).toFixed(3)}%`;
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const scientific = (value) => (value === null ? "–" : value === 0 || (value >= 0.01 && value < 1000) ? String(+value.toPrecision(2)) : value.toExponential(1));
const length = (seconds) => (seconds < 0.1 ? `${+(1000 * seconds).toPrecision(2)} ms` : seconds < 60 ? `${seconds.toFixed(seconds < 10 ? 2 : 1)} s` : clock(seconds, 0));

function clock(seconds, decimals = 2) {
  const rounded = +Math.abs(seconds).toFixed(decimals);
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return `${seconds < 0 ? "-" : ""}${hours ? `${hours}:${String(minutes).padStart(2, "0")}` : minutes}:${rest}`;
}

function timeAxis(start, end, most = 10) {
  const least = (end - start) / (innerWidth < 640 ? 4 : most);
  const decimal = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(least)));
  const steps = least > 10 ? [15, 30, 60, 120, 300, 600, 900, 1800, 3600 * Math.ceil(least / 3600)] : decimal;
  const step = steps.find((candidate) => candidate >= least);
  const axis = element("div.times", { "aria-hidden": "true" });
  for (let index = Math.ceil(start / step); index * step <= end; index++) {
    const time = index * step;
    const label = step > 10 ? clock(time, 0) : start >= 1 ? clock(time, Math.max(0, -Math.floor(Math.log10(step) + 1e-9))) : end < 0.3 ? `${+(1000 * time).toPrecision(6)} ms` : `${+time.toPrecision(6)} s`;
    axis.append(element("span", { style: `left: ${percent((time - start) / (end - start))}` }, label));
  }
  return axis;
}

// Elements and numbers. Text only ever enters the page as text nodes and attribute values.
const byId = (id) => document.getElementById(id);
const present = (value) => value !== null && value !== undefined && value !== false;

function element(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElement(name);
  node.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(key, value);
    else if (present(value)) node.setAttribute(key, value);
  }
  node.append(...children.flat().filter(present));
  return node;
}

// Fill `list` a page at a time, so that the size of a run does not matter. `end` is what the button follows.
function fillInPages(list, items, draw, pageSize, end = list) {
  list.moreButton?.remove();
  list.replaceChildren();
  const more = element("button.button.more", { type: "button" });
  function addPage() {
    const page = items.slice(list.children.length, list.children.length + pageSize).map(draw);
    list.append(...page);
    more.textContent = `Show more (${(items.length - list.children.length).toLocaleString("en")} left)`;
    more.hidden = list.children.length === items.length;
    return page;
  }
  more.addEventListener("click", () => addPage()[0].querySelector("a, button")?.focus());
  end.after((list.moreButton = more));
  addPage();
}

const percent = (share) => `${(100 * share).toFixed(3)}%`;
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const scientific = (value) => (value === null ? "–" : value >= 0.01 && value < 1000 ? String(+value.toPrecision(2)) : value.toExponential(1));
const length = (seconds) => (seconds < 0.1 ? `${+(1000 * seconds).toPrecision(2)} ms` : seconds < 60 ? `${seconds.toFixed(seconds < 10 ? 2 : 1)} s` : clock(seconds, 0));

function clock(seconds, decimals = 2) {
  const rounded = +Math.abs(seconds).toFixed(decimals);
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return `${seconds < 0 ? "-" : ""}${hours ? `${hours}:${String(minutes).padStart(2, "0")}` : minutes}:${rest}`;
}

function timeAxis(start, end) {
  const least = (end - start) / (innerWidth < 640 ? 4 : 10);
  const decimal = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(least)));
  const steps = least > 10 ? [15, 30, 60, 120, 300, 600, 900, 1800, 3600 * Math.ceil(least / 3600)] : decimal;
  const step = steps.find((candidate) => candidate >= least);
  const axis = element("div.times", { "aria-hidden": "true" });
  for (let index = Math.ceil(start / step); index * step <= end; index++) {
    const time = index * step;
    const label = step > 10 ? clock(time, 0) : `${+time.toPrecision(6)} s`;
    axis.append(element("span", { style: `left: ${percent((time - start) / (end - start))}` }, label));
  }
  return axis;
}

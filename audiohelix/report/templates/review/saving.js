// Edits go to the server one after the other. Its answer is the whole review, with the edits of other tabs.
const POLL_MILLISECONDS = 2000;
let [queue, waiting] = [Promise.resolve(), 0];
let saved = verdicts;
let undoneAt = null;

async function ask(path, body) {
  const request = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, request).catch(() => {
    throw new Error("The review's command is no longer running. Start it again, and open the address that it prints.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.status === 204 ? saved : response.json();
}

function tell(message) {
  Object.assign(byId("review-error"), { textContent: message, hidden: !message });
}

function showSaved() {
  followVerdicts(saved);
  showView();
}

// `body` is called when its turn comes, and `then` when the page shows what it did.
function send(path, body, then) {
  waiting++;
  tell("");
  showCommands();
  queue = queue.then(async () => {
    try {
      saved = await ask(path, body());
    } catch (error) {
      then = null;
      tell(`Not saved. ${error.message}`);
      saved = await ask("verdicts").catch(() => saved);
    }
    if (--waiting === 0 || then) showSaved();
    then?.();
  });
}

const edit = (record, then) => send("edits", () => record, then);
const undo = () => send("undo", () => ({ revision: saved.revision }), () => {
  undoneAt = saved.revision;
  showCommands();
});

// What the server works out for the review as it is now. `show` gets null until it is there, and not what is outdated by then.
function consultation(show) {
  let asked = null;
  async function consult(path) {
    const wanted = `${path}?${verdicts.revision}`;
    if (wanted === asked) return;
    asked = wanted;
    show(null);
    const answer = await ask(path).catch((error) => ({ sites: [], problem: error.message }));
    if (wanted !== asked) return;
    // Another tab may have drawn a site that this one has yet to hear of.
    show(answer.sites.map((number) => sites.get(number)).filter(present), answer.problem);
    showCommands();
  }
  return { consult, forget: () => (asked = null) };
}

function catchUp() {
  if (document.hidden || waiting) return;
  queue = queue.then(async () => {
    const latest = await ask(`verdicts?since=${saved.revision}`).catch(() => saved);
    if (latest === saved) return;
    saved = latest;
    if (!waiting) showSaved();
  });
}
setInterval(catchUp, POLL_MILLISECONDS);
addEventListener("focus", catchUp);
addEventListener("beforeunload", (event) => waiting && event.preventDefault());

// A picture or a sound that fails says nothing of why, so the reason is asked for.
let explained = 0;
document.addEventListener("error", async ({ target }) => {
  if (!target.src?.includes("/cuts/") || Date.now() < explained + 3000) return;
  explained = Date.now();
  const response = await fetch(target.src).catch(() => null);
  if (!response?.ok) tell(response ? await response.text() : "The review's command is no longer running.");
}, true);

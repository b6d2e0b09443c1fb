// One dialog for all that a command has to ask. `meaning` turns the text into [answer or null, what to show].
function question({ title, value = "", meaning }, then) {
  const [dialog, input] = [byId("question"), byId("answer")];
  const explain = () => byId("meaning").replaceChildren(...[meaning(input.value.trim())[1]].flat().filter(present));
  byId("question-title").textContent = title;
  Object.assign(input, { value, oninput: explain });
  input.form.onsubmit = (event) => {
    event.preventDefault();
    const [answer] = meaning(input.value.trim());
    if (answer === null) return;
    dialog.close();
    then(answer);
  };
  explain();
  dialog.showModal();
  input.select();
}

let lastTarget = "";

function askForMotif(title, except, then) {
  function meaning(text) {
    const others = motifs.filter((motif) => motif.standing && motif !== except);
    const exact = others.find((motif) => String(motif.rank) === text) ?? others.find((motif) => text && motif.given === text);
    const fitting = exact ? [exact] : /^\d+$/.test(text) ? [] : others.filter((motif) => searchable(motif.given).startsWith(searchable(text)));
    const card = (motif) => {
      const example = examplesOf(motif).find((site) => !site.rejected);
      const take = () => ((byId("answer").value = motif.rank), byId("answer").form.requestSubmit());
      return element("button.card.brief", { type: "button", click: take }, example && sitePicture(example), element("span.name", {}, swatch(motif), motif.name));
    };
    return [text && fitting.length === 1 ? fitting[0] : null, fitting.length ? element("div.choices", {}, fitting.slice(0, 12).map(card)) : "No other motif has this number or name."];
  }
  question({ title: `${title} (a number or a name)`, value: lastTarget === String(except?.rank) ? "" : lastTarget, meaning }, (motif) => {
    lastTarget = String(motif.rank);
    then(motif);
  });
}

function askForName(motif, then) {
  const meaning = (text) => [text, text ? null : "With no name, it goes by its number."];
  question({ title: `Name motif ${motif.rank}`, value: motif.given, meaning }, then);
}

// It opens on the value that rejects the chosen site and all that are less typical.
function askForSimilarity(motif, chosen, then) {
  function meaning(text) {
    const least = text ? Number(text.replace(",", ".")) : NaN;
    const below = motif.sites.filter((site) => site.similarity < least);
    return Number.isNaN(least) ? [null, "Give a number, such as 0.6."] : [below, `This rejects ${below.length.toLocaleString("en")} of ${counted(motif.sites.length, "site")}.`];
  }
  question({ title: "Reject the sites whose similarity is below", value: +(chosen.similarity + 0.0005).toFixed(4), meaning }, then);
}

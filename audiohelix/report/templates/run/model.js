// The run, as `run_report.py` wrote it, with its sites linked to their motifs and files.
const data = JSON.parse(byId("data").textContent);
const searchable = (text) => text.normalize("NFC").toLowerCase();
const files = data.files.map(([name, duration], index) => ({ name, duration, index, key: searchable(name), sites: [] }));

const motifs = data.motifs.map((stored) => {
  const motif = { ...stored, name: `Motif ${stored.rank}`, link: `#motif/${stored.rank}` };
  motif.sites = stored.sites.map(([file, start, end, pValue, similarity], index) => {
    const site = { motif, index, file: files[file], start, end, pValue, similarity };
    site.file.sites.push(site);
    return site;
  });
  motif.files = [...new Set(motif.sites.map((site) => site.file))];
  // The sites that have a clip, the most typical first.
  motif.examples = stored.excerpts.map((excerpt) => Object.assign(motif.sites[excerpt.site], { excerpt }));
  return motif;
});

const filterText = () => searchable(byId("filter").value.trim());
const siteName = (site) => `${site.file.name} at ${clock(site.start)}`;

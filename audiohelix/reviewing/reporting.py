"""Keep `report.html` as the review leaves the run, with logos and a few clips of its new motifs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from audiohelix.common.errors import InputError
from audiohelix.common.manifest import fingerprint, read_manifest
from audiohelix.common.output import PUBLISHED, amend_output
from audiohelix.report.excerpts import Span, write_excerpts
from audiohelix.report.framing import Framings
from audiohelix.report.run_page import page_format, verdicts_in, with_verdicts
from audiohelix.report.run_report import REPORT, write_logos, write_report
from audiohelix.report.samples import name_clips
from audiohelix.run.results import logo_name
from audiohelix.run.review import Verdicts

Media = dict[str, dict[str, Any]]
"""By a new motif's rank, as the page keeps it: the `clips` that were cut, and the `state` that they show."""


def update_report(verdicts: Verdicts, described: dict[str, Any], framings: Framings) -> None:
    """Call within `hold_output`."""
    findings = verdicts.findings
    if not (findings.folder / REPORT).exists():
        return
    page = (findings.folder / REPORT).read_bytes()
    with amend_output(findings.folder) as draft:
        if page_format(page) < max((edit.format_version for edit in verdicts.edits), default=1):
            if not all(recording.path.is_file() for recording in findings.recordings):
                raise InputError("It is from an older version, and writing it anew needs the recordings.")
            write_report(findings, draft)
            page = (draft / REPORT).read_bytes()
        before: Media = verdicts_in(page).get("media", {})
        now = {
            str(each["rank"]): _media(each, before, verdicts, framings, draft) for each in described["made"]
        }
        (draft / REPORT).write_bytes(with_verdicts(page, described | {"media": now}))
    _remove(_files(before) - _files(now), findings.folder)


def _media(
    made: dict[str, Any], before: Media, verdicts: Verdicts, framings: Framings, draft: Path
) -> dict[str, Any]:
    """They are made again with the logo, and when the ends of a site that has a clip are moved."""
    rank, earlier = made["rank"], before.get(str(made["rank"]), {})

    def state(numbers: Any) -> list[Any]:
        sites = [verdicts.sites[number] for number in map(int, numbers) if number < len(verdicts.sites)]
        return [made["logo"], made["frame"], [[site.file, site.start, site.end] for site in sites]]

    if earlier and earlier["state"] == state(earlier["clips"]):
        return earlier
    numbers = verdicts.kept()[rank] or verdicts.made[rank].sites
    motif = replace(verdicts.motifs()[rank - 1], sites=tuple(verdicts.sites[number] for number in numbers))
    write_logos([motif], verdicts.findings, draft)
    sources = {recording.file: recording.source for recording in verdicts.findings.recordings}
    spans = {
        numbers[index]: Span(sources[site.file], site.start, site.end, framings.by_key[made["frame"]], name)
        for index, name in name_clips(motif).items()
        for site in [motif.sites[index]]
    }
    written = write_excerpts(list(spans.values()), draft)
    clips = {
        number: [each.clip, each.sound, each.picture, made["frame"]]
        for number, span in spans.items()
        if (each := written.get(span))
    }
    return {"clips": clips, "state": state(clips)}


def _files(media: Media) -> set[str]:
    clips = {link for each in media.values() for links in each["clips"].values() for link in links[:3]}
    return clips | {logo_name(int(rank)) for rank in media}


def _remove(names: set[str], folder: Path) -> None:
    """Only what is still as we wrote it."""
    ours = read_manifest(folder / PUBLISHED) if names else {}
    for name in names & ours.keys():
        if fingerprint(path := folder / name) == ours[name]:
            path.unlink()
            if not any(path.parent.iterdir()):
                path.parent.rmdir()

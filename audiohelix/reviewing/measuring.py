"""From what the user said to the edit that is stored, with what has to be heard or asked of MEME for it."""

from dataclasses import replace

from audiohelix.common.errors import InputError
from audiohelix.motifs.steps.meme import ALIGNED_SITES
from audiohelix.reviewing.likeness import Likeness, similarities
from audiohelix.reviewing.parameters import REVIEW
from audiohelix.reviewing.profiles import make_profile
from audiohelix.run.catalogue import NO_MOTIF, not_yet_among
from audiohelix.run.edits import PLACING, Edit
from audiohelix.run.review import Verdicts
from audiohelix.toolbox.sampling import systematic_sample


def measured(edit: Edit, verdicts: Verdicts, likeness: Likeness) -> Edit:
    """Raises `InputError` if the edit cannot be made."""
    verdicts.check(edit)
    edit = replace(edit, similarities=(), profile=None)
    # A sound that had no motif has no similarity yet, and a new motif has no other way to learn.
    if edit.verb == "move" and (
        edit.into in verdicts.made or any(verdicts.origins[number] == NO_MOTIF for number in edit.sites)
    ):
        edit = replace(edit, verb="accept")
    if edit.verb not in PLACING or (edit.verb == "draw" and not edit.into):
        return edit

    staying = [number for number in verdicts.kept().get(edit.into, []) if number not in edit.sites]
    members = [(verdicts.sites[number], verdicts.origins[number]) for number in staying]
    arriving = [(verdicts.sites[number], verdicts.origins[number]) for number in edit.sites]
    if edit.verb == "draw":
        arriving = [(verdicts.drawn(edit), NO_MOTIF)]
        if not not_yet_among([len(verdicts.sites)], staying, [*verdicts.sites, arriving[0][0]]):
            raise InputError(f"Motif {edit.into} has a site there already. Move its ends instead.")

    others = systematic_sample(members or arriving, REVIEW.examples)
    ours, theirs = (likeness.vectors([site for site, _ in each]) for each in (arriving, others))
    edit = replace(edit, similarities=tuple(similarities(ours, theirs).round(3).tolist()))
    if edit.verb == "part" or (edit.into in verdicts.made and _outgrown(len(members), len(arriving))):
        edit = replace(edit, profile=make_profile(verdicts.findings, members + arriving, likeness))
    return edit


def _outgrown(before: int, arriving: int) -> bool:
    """A new motif's logo is made again each time its sites have doubled, until MEME has all that it takes."""
    return before < ALIGNED_SITES and (before + arriving).bit_length() > before.bit_length()

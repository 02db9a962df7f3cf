"""What a reader of a `Separability` must know about its groups and subjects."""

from __future__ import annotations

from ..._utils.errors import Message, Option, some
from ..stats.effects import holm
from .result import GroupPair, Separability


def write_cautions(result: Separability) -> list[str]:
    """What limits the answer."""
    cautions = [*_on_single_subjects(result), *_on_small_groups(result)]
    if any(_repeats_a_subject(result, group) for group in result.groups):
        cautions.append(
            "Theta and the means count all pairs of matrices, and those of one subject make a group look "
            "more alike than its subjects are. Go by p_differs, which counts subjects."
        )
    return cautions


def write_notes(result: Separability) -> list[str]:
    """How the subjects were used."""
    notes = []
    if result.subjects is not None and not result.options["has_subjects"]:
        notes.append("Some matrices of a group are copies of each other, and count as one in the test.")
    paired = [pair for pair, design in result.designs.items() if design.shared and design.can_be_tested]
    if paired:
        shared = dict.fromkeys(subject for pair in paired for subject in result.designs[pair].shared)
        notes.append(
            f"The test of {_name_pairs(paired)} is paired, since subjects recur ({some(shared, 3)}). If "
            "those are different subjects, give them different names."
        )
    thinned = [pair for pair, design in result.designs.items() if design.n_matrices_unused]
    thinned = [pair for pair in thinned if result.designs[pair].can_be_tested]
    if thinned:
        used = [item for pair in thinned for item in result.designs[pair].n_matrices_used.items()]
        fewest = min(count for _, count in used)
        notes.append(
            "Subjects have unequal numbers of matrices, which the test would take for a difference. So in "
            f"the test of {_name_pairs(thinned)} they bring equally many, as few as {fewest}. Leaving out a "
            "subject with few matrices may give it more power."
        )
    return notes


def _repeats_a_subject(result: Separability, group: object) -> bool:
    subjects = result.subjects_of(group)
    return len(set(subjects)) < len(subjects)


def _name_pairs(pairs: list[GroupPair]) -> str:
    return some([f"{a} against {b}" for a, b in pairs], 3)


def _on_single_subjects(result: Separability) -> list[str]:
    single = [str(group) for group in result.groups if len(set(result.subjects_of(group))) == 1]
    if not single:
        return []
    return [
        Message(
            f"There is no test for {some(single)}: a group needs two subjects or more, and copies of a "
            "matrix count as one. To ask about the trials of one subject alone, leave out ",
            Option("subjects"),
            ".",
        )
    ]


def _on_small_groups(result: Separability) -> list[str]:
    """Holm's correction never falls as a p-value rises, so that of the least p-values bounds each pair's."""
    alpha, n_resamples = result.options["alpha"], result.options["n_resamples"]
    tested = {pair: design for pair, design in result.designs.items() if design.can_be_tested}
    least = holm([design.smallest_p(n_resamples) for design in tested.values()])
    hopeless = {pair: p for pair, p in zip(tested, least) if p is not None and p >= alpha}
    if not hopeless:
        return []
    which = _name_pairs(list(hopeless))
    if len(hopeless) == len(result.designs) > 1:
        which = "any pair"
    fact = (
        f"No difference can be shown for {which}, however large it is: p_differs cannot fall below "
        f"{min(hopeless.values()):.2g}, and alpha is {alpha:g}."
    )
    least_with_every_regrouping = holm([design.smallest_p(10**18) for design in tested.values()])
    if any(
        p is not None and p < alpha and pair in hopeless
        for pair, p in zip(tested, least_with_every_regrouping)
    ):
        return [Message(f"{fact} Raise ", Option("n_resamples"), ".")]
    if len(tested) == 1:
        return [f"{fact} The groups are too small: that takes more subjects."]
    return [f"{fact} The groups are too small: that takes more subjects, or fewer groups."]

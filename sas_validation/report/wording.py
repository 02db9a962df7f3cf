"""The data, steps, measure and null of a result in words, for the methods paragraph and for the page."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..inference import Comparison
from ..nulls.surrogates import SPIKE_NULLS

Options = Mapping[str, Any]

SAS_SOURCE = "Albers et al., 2024, arXiv:2403.17687"
OVERLAP = (
    "the overlap of two matrices, which weights each component's similarity by the smaller of its two shares "
    "of the summed singular values"
)
_MEASURES = {
    "geometry": "the geometry of the responses over all conditions and bins, without pairing neurons",
    "sas": f"singular angle similarity (SAS; {SAS_SOURCE})",
    "pearson": "the Pearson correlation of the entries",
    "cosine": "the cosine similarity of the entries",
    "cka": f"symmetric linear centred kernel alignment, in the uncentred form of {SAS_SOURCE}",
    "procrustes": f"the angular Procrustes similarity, as defined by {SAS_SOURCE}",
    "frobenius": "the Frobenius distance, after scaling each matrix to a norm of 1",
    "eigenangle": f"the eigenangle score (Gutzen et al., 2023), computed as in {SAS_SOURCE}",
}
#: What is done to a reference matrix, or to the trial behind a correlation matrix, to make a surrogate.
_SURROGATES = {
    "shuffle": "the values were moved to random places",
    "degree": "the connections were rewired, keeping each node's degree",
    "strength": "the connections were rewired and rescaled towards each node's degree and summed weight",
    "relabel": "the rows and columns were permuted",
    "distance": (
        "the pairs of nodes were sorted by distance, and the values shuffled within runs of about the square "
        "root of the number of pairs (also cut at the steps of an isotonic regression on distance)"
    ),
    "rates": "each channel's values were shuffled in time",
    "channel_shuffle": "the channels were permuted",
    "time_shift": "each channel was shifted circularly in time by its own random amount",
    "phase": "each channel's Fourier phases were randomised",
    "trial_shuffle": "each channel was taken from a random trial",
}
_TIME_ZERO = {
    "zero": "time 0 of their own clock",
    "peak": "the peak of each trial's channel average",
    "condition_peak": "the peak of their condition's mean channel average",
}
_TRANSFORMS = {
    "binary": "every entry that was not zero was set to 1",
    "rank": "each matrix's entries were replaced by their ranks",
    "center": "each matrix's mean was subtracted",
}


def join_words(words: Iterable[object], most: int = 8) -> str:
    """As in "a, b and c". Those beyond `most` are counted."""
    listed = list(dict.fromkeys(map(str, words)))
    if len(listed) > most:
        listed = [*listed[: most - 1], f"{len(listed) - most + 1} more"]
    if len(listed) == 1:
        return listed[0]
    return f"{', '.join(listed[:-1])} and {listed[-1]}"


def count_of(counts: Iterable[int], one: str, many: str) -> str:
    """As in "1 matrix", "8 matrices" or, where the counts differ, "4 to 8 matrices"."""
    ordered = sorted(counts)
    fewest, most = ordered[0], ordered[-1]
    if fewest != most:
        return f"{fewest} to {most} {many}"
    if most == 1:
        return f"1 {one}"
    return f"{most} {many}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def short_value(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return str(value)


def list_parameters(parameters: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={short_value(value)}" for name, value in parameters.items())


def fact_of(comparisons: Sequence[Comparison], side: str, fact: str) -> list[Any]:
    """The different names, citations or shapes that they record for the "reference" or the "prediction"."""
    found = []
    for c in comparisons:
        value = c.options.get(side, {}).get(fact)
        if value and value not in found:
            found.append(value)
    return found


def describe_matrices(comparisons: Sequence[Comparison], side: str) -> str:
    """As in "8 connectivity matrices of 332 x 332 from 4 subjects", for the "reference" or "prediction"."""
    counts = [getattr(c, f"n_{side}") for c in comparisons]
    first = comparisons[0]
    which = ("reference", "prediction").index(side)
    if first.geometry is not None:
        return _describe_neurons([c.geometry for c in comparisons if c.geometry], which)
    if side == "reference" and "matrices" in first.options:
        kind = first.options["matrices"]
        text = count_of(counts, f"{kind} matrix", f"{kind} matrices")
    else:
        text = count_of(counts, "matrix", "matrices")
    if side == "reference" and (shapes := _list_shapes(comparisons)):
        text += " of " + " or ".join(shapes)
    n_subjects = [c.options.get("subjects", [n, n])[which] for c, n in zip(comparisons, counts)]
    if n_subjects != counts:
        text += f" from {count_of(n_subjects, 'subject', 'subjects')}"
    return text


def _describe_neurons(geometries: Sequence[Any], which: int) -> str:
    """`which` is 0 for the reference and 1 for the model."""
    n_neurons = [geometry.n_neurons[which] for geometry in geometries]
    n_units = [geometry.n_units[which] for geometry in geometries]
    text = count_of(n_neurons, "neuron", "neurons")
    if all(units < neurons for units, neurons in zip(n_units, n_neurons)):
        text += f" from {count_of(n_units, '', ('sessions', 'networks')[which])}"
    if which == 0:
        conditions = count_of([geometries[0].n_conditions], "condition", "conditions")
        text += f", in {conditions} of {count_of([geometries[0].n_bins], 'time bin', 'time bins')}"
    return text


def _list_shapes(comparisons: Sequence[Comparison]) -> list[str]:
    """A result of an earlier version knows only the shape after the steps."""
    shapes = fact_of(comparisons, "reference", "shape")
    if not shapes:
        shapes = [c.example.shape for c in comparisons if c.example and not c.options.get("pool")]
    return list(dict.fromkeys(f"{rows} x {columns}" for rows, columns in shapes))


def describe_measure(measure: str, options: Options) -> str:
    """It follows "Matrices were compared by"."""
    if measure not in _MEASURES:
        return f"the {measure}"  # as in "function my_measure"
    if measure not in ("sas", "eigenangle"):
        return _MEASURES[measure]
    choices = []
    usual_weight = {"sas": "arithmetic", "eigenangle": "quadratic"}[measure]
    weight, similarity = options.get("weight", usual_weight), options.get("similarity", "angular")
    if weight.startswith("function "):
        choices.append(f"components weighted by the {weight}")
    elif weight != usual_weight:
        choices.append(f"components weighted by the {weight} mean of their singular values")
    if similarity != "angular":
        choices.append(f"the {similarity} of each angle as its similarity")
    if options.get("rank") is not None:
        choices.append(f"only the leading {count_of([options['rank']], 'component', 'components')}")
    if options.get("decimals") is not None:
        choices.append(f"singular values rounded to {options['decimals']} decimals")
    if options.get("rtol", 1e-10) != 1e-10:
        choices.append(f"singular values tied within {options['rtol']:g} times the largest")
    if choices:
        return f"{_MEASURES[measure]}, with {join_words(choices)}"
    return _MEASURES[measure]


def describe_null(comparisons: Sequence[Comparison]) -> str:
    """It follows "The null was"."""
    options = comparisons[0].options
    null = options.get("null", "shuffle")
    if comparisons[0].geometry is not None:
        exact = "the exact mean over all ways to permute each neuron's conditions"
        if null == "shuffle":
            exact += " and to shift its response circularly in time"
        return f'{exact} ("{null}")'
    return describe_null_of(options, [c.n_null for c in comparisons])


def describe_null_of(options: Options, counts: Sequence[int]) -> str:
    """Of a null that has matrices. `counts` says how many, for each comparison."""
    null = options.get("null", "shuffle")
    surrogates = count_of(counts, "surrogate", "surrogates")
    if null in _SURROGATES:
        return f'{surrogates} of the reference ("{null}"), in which {_SURROGATES[null]}'
    if null in SPIKE_NULLS:
        text = f"{surrogates} of the reference's spike trains, made by Elephant's method {null}"
        if options.get("null_options"):
            text += f" ({list_parameters(options['null_options'])})"
        return text
    matrices = count_of(counts, "matrix", "matrices")
    if null.startswith(("function ", "model ")):
        return f"{matrices} made by the {null}"
    source = null.removeprefix("matrices").strip()
    if source:
        return f"{matrices} given for that purpose ({source})"
    return f"{matrices} given for that purpose"


def describe_baseline(name: str) -> str:
    """How its surrogates were made."""
    if name == "condition_shuffle":
        return "each neuron's conditions were permuted"
    return _SURROGATES.get(name, f"the spikes were moved by Elephant's method {name}")


def describe_preparation(preparation: Options) -> list[str]:
    """What was done to the trials, in the order in which it was done. Each follows "Trials were"."""
    steps = []
    if "channels" in preparation:
        steps.append(f"restricted to {_describe_channels(preparation['channels'])}")
    if "resample" in preparation:
        steps.append(f"resampled to {preparation['resample']:g} Hz")
    elif "bin_size" in preparation:
        steps.append(f"binned at {_milliseconds(preparation['bin_size'])}")
    elif "column_seconds" in preparation:
        steps.append(f"taken in time steps of {_milliseconds(preparation['column_seconds'])}")
    smoothing = preparation.get("smoothing")
    if isinstance(smoothing, int | float):
        steps.append(f"smoothed with a Gaussian kernel (standard deviation {_milliseconds(smoothing)})")
    elif smoothing is not None:
        steps.append("smoothed with a kernel of Elephant")
    align = preparation.get("align")
    if align == "event":
        steps.append(f"aligned to the event {preparation['event']}")
    elif align in _TIME_ZERO:
        steps.append(f"aligned to {_TIME_ZERO[align]}")
        if "search" in preparation:
            steps[-1] += f" (sought {_time_span(preparation['search'])})"
    if "window" in preparation:
        steps.append(f"cut {_time_span(preparation['window'])}")
    elif preparation.get("unequal") == "crop":
        steps.append("cropped to the shortest")
    elif preparation.get("unequal") == "pad":
        steps.append("padded to the longest")
    if "baseline" in preparation:
        steps.append(f"corrected for each channel's mean in a baseline {_time_span(preparation['baseline'])}")
    if preparation.get("zscore"):
        steps.append("z-scored channel by channel")
    return steps


def _describe_channels(channels: object) -> str:
    if isinstance(channels, list) and all(isinstance(chosen, bool) for chosen in channels):
        return count_of([sum(channels)], "chosen channel", "chosen channels")
    if isinstance(channels, list):
        return count_of([len(channels)], "chosen channel", "chosen channels")
    return "the chosen channels"


def _milliseconds(seconds: float) -> str:
    return f"{1e3 * seconds:.4g} ms"


def _time_span(span: Sequence[float]) -> str:
    return f"from {1e3 * span[0]:g} to {1e3 * span[1]:g} ms"


def describe_steps(options: Sequence[Options]) -> list[str]:
    """What was done to the matrices, in order, as clauses. `options` are those of each comparison."""
    first = options[0]
    steps = []
    if first.get("align") == "union":
        steps.append("labels that a matrix lacked were added to it, with zeros")
    if first.get("align") == "intersection":
        steps.append("only the labels that the matrices shared were kept")
    if first.get("pad"):
        steps.append("smaller matrices were padded with zeros")
    if first.get("missing") == "zero":
        steps.append("missing values were read as zero")
    if left_out := _describe_left_out(options):
        steps.append(left_out)
    if first.get("match_scale"):
        steps.append("each model was scaled to the reference's mean Frobenius norm")
    elif any(own.get("scaled") for own in options):
        steps.append("a model in other units was scaled to the reference's mean Frobenius norm")

    transforms = first.get("transform") or []
    if isinstance(transforms, str):
        transforms = [transforms]
    centres_after_pooling = first.get("pool") and "center" in transforms
    for transform in transforms:
        if not (transform == "center" and centres_after_pooling):
            steps.append(_describe_transform(transform, options))
    if first.get("pool"):
        steps.append(_describe_pooling(first))
    if centres_after_pooling:
        steps.append(_TRANSFORMS["center"])
    return steps


def _describe_left_out(options: Sequence[Options]) -> str | None:
    mask, counts = options[0].get("mask"), [own.get("left_out", 0) for own in options]
    if any(counts):
        what = "the unmeasured or masked entries"
        if mask == "diagonal":
            what = "the diagonal and any unmeasured entries"
        return f"{what} were left out ({count_of(counts, 'entry', 'entries')})"
    if mask == "diagonal":
        return "the diagonal was left out"
    if mask is not None:
        return "the entries outside a mask were left out"
    if options[0].get("missing") == "ignore":
        return "any entry that a matrix lacked was left out of all"
    return None


def _describe_transform(transform: str, options: Sequence[Options]) -> str:
    if transform != "log":
        return _TRANSFORMS.get(transform, f"each matrix was transformed by the {transform}")
    scales = {f"{own['log_scale']:.4g}" for own in options if "log_scale" in own}
    text = (
        "each entry w was replaced by sign(w) log10(1 + |w| / s), where s is the first percentile of the "
        "data's non-zero magnitudes"
    )
    if len(scales) == 1:
        text += f" (s = {scales.pop()})"
    return text


def _describe_pooling(options: Options) -> str:
    populations = "each population"
    if "populations" in options:
        populations = f"each of {count_of([len(options['populations'])], 'population', 'populations')}"
    if options["pool"] == 1:
        return f"the neurons of {populations} were averaged"
    return f"the neurons of {populations} were ordered by strength and averaged in {options['pool']} bins"


def describe_pass(c: Comparison, require: str) -> str:
    """It follows "To pass, a model had to"."""
    demands = [f'be "{require}"']
    if require == "above null":
        demands = ["be above the null"]
    if c.options.get("min_match") is not None:
        demands.append(f"reach a match of {c.options['min_match']:g} with the lower end of its interval")
    if c.options.get("max_scale") is not None:
        demands.append(f"have a scale surely within a factor of {c.options['max_scale']:g} of the data's")
    return join_words(demands)


def describe_trials(options: Options) -> list[str]:
    sentences = []
    if steps := describe_preparation(options.get("preparation", {})):
        sentences.append(f"Trials were {join_words(steps)}.")
    if steps and options.get("matrices") in ("correlation", "covariance"):
        sentences.append(f"Each trial gave one matrix of the {options['matrices']} between its channels.")
    return sentences


def describe_two_sample_test(options: Options) -> str:
    """It follows "were tested for a difference by"."""
    units = "matrices"
    if "subjects" in options or options.get("has_subjects"):
        units = "subjects"
    return (
        "a permutation test of their location and spread (after Song and Chen, arXiv:2011.06127; at most "
        f"{options['n_resamples']} permutations of whole {units})"
    )


def name_software(versions: Mapping[str, str], seeds: Sequence[int]) -> str:
    sentence = "The analysis used sas-validation"
    if "sas-validation" in versions:
        sentence += f" {versions['sas-validation']}"
    names = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy"}
    if libraries := [f"{name} {versions[key]}" for key, name in names.items() if key in versions]:
        sentence += f" ({', '.join(libraries)})"
    if len(set(seeds)) == 1:
        sentence += f", with the random seed {seeds[0]}"
    elif seeds:
        sentence += f", with the random seeds {join_words(seeds, most=len(seeds))}, in the order of the tests"
    return f"{sentence}."

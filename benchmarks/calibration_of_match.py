"""The error rates of the match and its tests, under each null, for models with the data's noise or less."""

import sys
import zlib
from functools import cache, partial

import neo
import numpy as np
from rates import MOST_FALSE, MOST_MISSED, below_alpha, count, covers, is_above, markdown, percent

import sas_validation as sv
from sas_validation.layout import Layout
from sas_validation.models import ActivityModel, ConnectivityModel
from sas_validation.nulls import NULLS, Surrogates
from sas_validation.tests import ActivityTest, ConnectivityTest

ELEPHANT = [name for name, null in NULLS.items() if null.acts_on == "spikes"]
ROWS = [*(name for name in NULLS if name not in ELEPHANT), "elephant"]
#: The model's noise. The first two give as many matrices as the reference has.
NOISES = ("the data's", "a third", "none", "one noisy run")
#: The events in each table's cells.
TABLES = {
    "passes": ["false", "power"],
    "coverage": ["coverage", "too high"],
    "others": ["false", "power", "coverage"],
}
POSITIONS = np.random.default_rng(24).random((24, 2))
DISTANCES = np.linalg.norm(POSITIONS - POSITIONS[:, None], axis=2)
TEXT = """## Match and its tests

The data are networks of 24 nodes with hubs and clusters, and trials of 12 channels and 30 bins. Under the
`distance` null the weights also fall with distance.{elephant}
A cell is {runs} runs with 40 null matrices and 999 resamples, so a rate near 5% has a standard error of
{error:.1f} points. The rows for all nulls pool theirs. Columns are matrices or subjects a side.

| the model's noise | the model is |
| --- | --- |
| the data's | as many draws as the reference has |
| a third | as many matrices, each the mean of three draws |
| none | one matrix: the mean of 2,000 draws, or of 200 surrogates that change from run to run |
| one noisy run | one draw, which is judged as if it had no noise |

Some of the trials share a fluctuation, which SAS counts as structure and a mean lacks. `trial_shuffle` keeps
the mean response, which is all that Pearson sees, so there no model can pass.

### Passes

Each cell is false passes / power. False passes come from a model made of surrogates of data of its own, and
power from the true source.

{passes}
### Coverage of the match's interval

The model is the true source, whose match is 1. Each cell is how often the interval held 1 / how often it lay
wholly above 1. Only the second kind of miss can let a model meet a `min_match` that it does not deserve.

{coverage}
### The other tests and intervals

These are under the `shuffle` null. A test's cell is false positives / power. For `p_null` and the `strength`
baseline, false positives come from surrogates. For the others they come from two samples of one source, and
power from a weaker model with 40% of the contrast. With subjects, each of them is measured three times. The
weaker model's true match is its mean over the runs.

{others}"""


def network(rng, contrast=1.0):
    """24 nodes with hubs and two clusters, whose strength varies from animal to animal."""
    gain = np.ones((24, 24))
    gain[:8, :8] = gain[8:20, 8:20] = 1 + 4 * contrast * rng.lognormal(0, 0.2)
    hubs = np.tile(np.linspace(0.7, 1.3, 8), 3)
    return (rng.random((24, 24)) < 0.15 * gain) * rng.gamma(4, size=(24, 24)) * np.outer(hubs, hubs)


def spatial_network(rng, contrast=1.0):
    return network(rng, contrast) * np.exp(-4 * DISTANCES)


def trial(rng, contrast=1.0):
    """12 channels x 30 bins: rates, a tuned response whose gain varies, a shared fluctuation, and noise."""
    channel, time = np.ogrid[0:1:12j, 0:1:30j]
    response = 3 * contrast * rng.lognormal(0, 0.25) * np.exp(-(((time - 0.2 - 0.5 * channel) / 0.15) ** 2))
    shared = np.cos(5 * channel) * rng.normal(size=30) * 1.5
    return 2 * channel + response + shared + rng.normal(size=(12, 30)) * 0.7


def spikes(rng, contrast=1.0):
    """5 neurons for 0.3 s, with sharp responses one after another."""
    times = [
        np.r_[rng.uniform(0, 0.3, rng.poisson(6)), rng.normal(0.05 * i, 0.004, rng.poisson(contrast * 2 * i))]
        for i in range(1, 6)
    ]
    return [neo.SpikeTrain(np.sort(own), units="s", t_stop=0.3) for own in times]


def world_of(null):
    if NULLS[null].needs_distances:
        return spatial_network
    return {"spikes": spikes, "entries": network}.get(NULLS[null].acts_on, trial)


def sample(world, size, rng, contrast=1.0):
    drawn = [world(rng, contrast) for _ in range(size)]
    if world is spikes:
        return sv.load_trials(drawn, bin_size="10 ms")["all"]
    return sv.Ensemble(drawn)


def is_activity(null):
    return NULLS[null].acts_on != "entries"


def draw(kind, null, size, rng, n_reference=4):
    """Of the "true" source, a "weaker" one, or an "empty" one: surrogates, each of data of its own."""
    world = world_of(null)
    if kind != "empty":
        return sample(world, size, rng, contrast={"true": 1.0, "weaker": 0.4}[kind])
    n_sources = 1
    if NULLS[null].acts_on == "trials":
        n_sources = (n_reference + 1) // 2
    fresh = [sample(world, n_sources, rng) for _ in range(size)]
    layout = Layout.of_nodes(fresh[0].matrix_shape, activity=is_activity(null))
    make = Surrogates(null, distances=DISTANCES).maker(layout)
    return [make(own, rng) for own in fresh]


@cache
def draw_many(kind, null):
    return np.asarray(draw(kind, null, 2000, np.random.default_rng(0)))


def at_noise(noise, kind, null, size, rng):
    if noise == "the data's":
        return draw(kind, null, size, rng, size)
    if noise == "a third":
        drawn = np.asarray(draw(kind, null, 3 * size, rng, size))
        return [group.mean(axis=0) for group in np.split(drawn, size)]
    if noise == "one noisy run":
        return draw(kind, null, 1, rng, size)[0]
    many = draw_many(kind, null)
    if kind == "empty":  # what is left of the noise fits the data or not by chance, so it must change
        many = rng.choice(many, 200, replace=False)
    return many.mean(axis=0)


def nested(size, rng):
    """Three noisy measurements of each animal."""
    animals = [network(rng) for _ in range(size)]
    repeats = [x * rng.gamma(20, size=x.shape) for x in animals for _ in range(3)]
    return sv.Ensemble(repeats, subjects=np.repeat(rng.permutation(10**6)[:size], 3))


def judge(reference, models, null, **options):
    cls, model = ConnectivityTest, ConnectivityModel
    if is_activity(null):
        cls, model = ActivityTest, ActivityModel
    if NULLS[null].needs_distances:
        options["distances"] = DISTANCES
    result = cls(reference, null=null, **options).judge([model(x, str(key)) for key, x in models.items()])
    return result, {key: score.comparison for key, score in zip(models, result.values[:, 0])}


def warns(c):
    """Whether the result says that its interval may not hold the truth."""
    return any("too low" in note for note in c.notes)


def one_run(row, measure, size, number):
    """For each table and row of the page, whether its event happened in this run."""
    rng = np.random.default_rng([number, size, zlib.crc32(row.encode())])
    null, noises = row, NOISES
    if row == "elephant":  # a mean of spike trains is none
        null, noises = ELEPHANT[number % len(ELEPHANT)], NOISES[:1]
    if null == "trial_shuffle" and size < 3:
        return {}
    options = {"n_null": 40, "n_resamples": 999, "rng": number, "n_jobs": 1, "locate": None}
    options |= {"measure": measure, "baselines": None, "with_sas": measure == "sas"}
    reference = draw("true", null, size, rng)
    models = {
        (kind, noise): at_noise(noise, kind, null, size, rng)
        for kind in ("empty", "true")
        for noise in noises
    }
    if row == "shuffle":
        models |= other_models(size, rng)
        options["baselines"] = "strength"
    result, c = judge(reference, models, null, **options)
    found = {}
    for noise in noises:
        true = c["true", noise]
        found["false", noise] = c["empty", noise].passed
        found["power", noise] = true.passed
        found["warned", noise] = warns(true)
        if size > 1:  # against one matrix, the true source's likeness is not 1
            found["coverage", noise] = covers(true.match_interval, 1.0)
            found["too high", noise] = lies_above(true.match_interval, 1.0)
    if row == "shuffle":
        found |= other_tests(result, c)
        animals = sv.compare(nested(size, rng), nested(size, rng), **options | {"baselines": None})
        found |= tests_of_subjects(animals) | tests_of_places(reference, models)
    return found


def lies_above(interval, truth):
    if interval is None:
        return np.nan
    return float(interval[0] > truth)


def other_models(size, rng):
    models = {"twin": at_noise("the data's", "true", "shuffle", size, rng)}
    for noise in NOISES[:3]:
        models["weaker", noise] = at_noise(noise, "weaker", "shuffle", size, rng)
        models["hubs", noise] = at_noise(noise, "empty", "strength", size, rng)
    return models


def other_tests(result, c):
    pairs = {frozenset((x.model, x.other)): x.p for x in result.pairwise().itertuples()}

    def differs_from_twin(key):
        return below_alpha(pairs.get(frozenset((str(key), "twin"))))

    def beats_baseline(key):
        baseline = c[key].baselines.get("strength")
        return below_alpha(baseline and baseline.p)

    empty, true, weaker = (c[kind, "the data's"] for kind in ("empty", "true", "weaker"))
    found = {
        ("false", "`p_null`"): below_alpha(empty.p_null),
        ("power", "`p_null`"): below_alpha(true.p_null),
        ("false", "`p_differs`"): below_alpha(true.p_differs),
        ("power", "`p_differs`"): below_alpha(weaker.p_differs),
        ("estimate", "coverage of `interval`"): (true.value, true.interval),
    }
    for noise in NOISES[:3]:
        name = f"`pairwise`, noise: {noise}"
        found["false", name] = differs_from_twin(("true", noise))
        found["power", name] = differs_from_twin(("weaker", noise))
        found["warned", name] = warns(c["true", noise]) or warns(c["twin"])
        name = f"baseline, noise: {noise}"
        found["false", name] = beats_baseline(("hubs", noise))
        found["power", name] = beats_baseline(("true", noise))
        name = f"coverage of the weaker match, noise: {noise}"
        found["estimate", name] = c["weaker", noise].match, c["weaker", noise].match_interval
        found["warned", name] = warns(c["weaker", noise])
    return found


def tests_of_subjects(c):
    return {
        ("false", "`p_differs`, with subjects"): below_alpha(c.p_differs),
        ("estimate", "coverage of the match, with subjects"): (c.match, c.match_interval),
        ("warned", "coverage of the match, with subjects"): warns(c),
    }


def tests_of_places(reference, models):
    found = {}
    for event, kind in (("false", "true"), ("power", "weaker")):
        places = sv.locate(reference, models[kind, "the data's"], n_resamples=999)
        found[event, "`locate`"] = below_alpha(places.p.min())
    return found


def tally(runs):
    """The counts of each event. An estimate's true value is its mean over the runs."""
    counts = {}
    for kind, name in dict.fromkeys(key for run in runs for key in run):
        events = [run[kind, name] for run in runs if (kind, name) in run]
        if kind == "estimate":
            known = [value for value, _ in events if value is not None]
            kind, events = "coverage", [covers(interval, np.mean(known or [0])) for _, interval in events]
        counts[kind, name] = count(events)
    return counts


def is_warned(counts, name):
    warned, runs = counts.get(("warned", name), (0, 0))
    return warned > runs / 2


def write_cell(counts, name, kinds):
    rates = [percent(*counts[kind, name]) for kind in kinds if (kind, name) in counts]
    return " / ".join(filter(None, rates))


def find_faults(counts):
    """The rates that are out of bounds. A warning in the result excuses any of them but false passes."""
    for (kind, name), (happened, runs) in counts.items():
        is_false_pass = kind == "false" and name in NOISES
        if is_warned(counts, name) and not is_false_pass:
            continue
        if kind in ("false", "too high") and is_above(MOST_FALSE, happened, runs):
            yield f"{kind} in {happened} of {runs} runs: {name}"
        if kind == "coverage" and is_above(MOST_MISSED, runs - happened, runs):
            yield f"covered in {happened} of {runs} runs: {name}"


def add_rows(tables, start, runs_by_size):
    """To each table, the rows of one measure and null."""
    by_size = [tally(runs) for runs in runs_by_size]
    for name in dict.fromkeys(name for counts in by_size for _, name in counts):
        if name in NOISES:
            for table in ("passes", "coverage"):
                tables[table].append([*start, name, *(write_cell(x, name, TABLES[table]) for x in by_size)])
        elif start[1] != "all":
            tables["others"].append(
                [start[0], name, *(write_cell(x, name, TABLES["others"]) for x in by_size)]
            )


def add_arguments(parser):
    parser.add_argument("--nulls", nargs="+", default=ROWS, choices=ROWS, metavar="NULL")
    parser.add_argument("--measures", nargs="+", default=["sas", "pearson"])
    parser.add_argument("--sizes", nargs="+", type=int, default=[1, 2, 4, 8, 20])


def measure(arguments, pool):
    tables, faults = {name: [] for name in TABLES}, []
    for name in arguments.measures:
        pooled = [[] for _ in arguments.sizes]
        for row in arguments.nulls:
            runs_by_size = []
            for size, of_all_nulls in zip(arguments.sizes, pooled):
                runs = list(pool.map(partial(one_run, row, name, size), range(arguments.runs), chunksize=5))
                faults += [f"{name}, {row}, {size} a side, {fault}" for fault in find_faults(tally(runs))]
                runs_by_size.append(runs)
                of_all_nulls += runs
            add_rows(tables, [name, {"elephant": "Elephant's"}.get(row, f"`{row}`")], runs_by_size)
            print(name, row, "is done", file=sys.stderr, flush=True)
        add_rows(tables, [name, "all"], pooled)
    by_null = ["measure", "null", "the model's noise", *arguments.sizes]
    elephant = ""
    if "elephant" in arguments.nulls:
        elephant = " Elephant's surrogates take turns on 5 spiking neurons."
    text = TEXT.format(
        elephant=elephant,
        runs=arguments.runs,
        error=100 * (0.05 * 0.95 / arguments.runs) ** 0.5,
        passes=markdown(by_null, tables["passes"]),
        coverage=markdown(by_null, tables["coverage"]),
        others=markdown(["measure", "statistic", *arguments.sizes], tables["others"]),
    )
    return text, faults

"""The error rates of the match and its tests, under each null, for models with the data's noise or less."""

import sys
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
#: How many draws are averaged for one matrix of the model. Without noise it is one mean of very many.
NOISES = {"the data's": 1, "a third": 3, "none": None}
TEXT = """## Match and its tests

The data are networks of 24 nodes with hubs and clusters, trials of 12 channels and 30 bins, and 5 spiking
neurons for Elephant's surrogates, which share their rows. A cell is {runs} runs with 40 nulls and 999
resamples, so a rate near 5% has a standard error of {error:.1f} points. Columns are matrices or subjects a
side: "8 v 1" is a single noisy run against eight. A model with a third of the noise averages three draws for
each matrix, and one with none is one mean of 1,000.

A star marks a cell in most of whose runs the result warns that its match can be too low. A single noisy run
is judged as if it had no noise. And the trials share a fluctuation, which SAS counts as structure and their
mean lacks.

### Passes

False passes come from a model made of surrogates of data of its own, and power from the true source. Each
cell is false passes / power.

{passes}
### Coverage of the match's interval

The model is the true source, whose match is 1.

{coverage}
### The other tests and intervals

These are under the `shuffle` null. For `p_null` and the `strength` baseline, false positives come from
surrogates. For the others they come from two samples of one source, and power from a weaker model with 40% of
the contrast. With subjects, each of them is measured three times. The weaker model's true match is its mean
over the runs.

{others}"""


def network(rng, contrast=1.0):
    """24 nodes with hubs and two clusters, whose strength varies from animal to animal."""
    gain = np.ones((24, 24))
    gain[:8, :8] = gain[8:20, 8:20] = 1 + 4 * contrast * rng.lognormal(0, 0.2)
    hubs = np.tile(np.linspace(0.7, 1.3, 8), 3)
    return (rng.random((24, 24)) < 0.15 * gain) * rng.gamma(4, size=(24, 24)) * np.outer(hubs, hubs)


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
    return {"spikes": spikes, "entries": network}.get(NULLS[null].acts_on, trial)


def sample(world, size, rng, contrast=1.0):
    drawn = [world(rng, contrast) for _ in range(size)]
    return sv.load_trials(drawn, bin_size="10 ms")["all"] if world is spikes else sv.Ensemble(drawn)


def draw(kind, null, size, rng, n_sources=4):
    """Of the "true" source, a "weaker" one, or an "empty" one: surrogates, each of data of its own."""
    world = world_of(null)
    if kind != "empty":
        return sample(world, size, rng, 0.4 if kind == "weaker" else 1.0)
    fresh = [sample(world, (n_sources + 1) // 2 if null == "trial_shuffle" else 1, rng) for _ in range(size)]
    make = Surrogates(null).maker(Layout.of_nodes(fresh[0].matrix_shape, activity=world is not network))
    return [make(own, rng) for own in fresh]


@cache
def mean_of(kind, null):
    return np.mean(np.asarray(draw(kind, null, 1000, np.random.default_rng(0))), axis=0)


def at_noise(noise, kind, null, sizes, rng):
    (n, m), averaged = sizes, NOISES[noise]
    if averaged is None:
        return mean_of(kind, null)
    drawn = draw(kind, null, m * averaged, rng, n)
    if averaged == 1:
        return drawn
    return [np.mean(group, axis=0) for group in np.split(np.asarray(drawn), m)]


def nested(size, rng):
    """Three noisy measurements of each animal."""
    animals = [network(rng) for _ in range(size)]
    repeats = [x * rng.gamma(20, size=x.shape) for x in animals for _ in range(3)]
    return sv.Ensemble(repeats, subjects=np.repeat(rng.permutation(10**6)[:size], 3))


def judge(reference, models, null, **options):
    cls, model = ActivityTest, ActivityModel
    if world_of(null) is network:
        cls, model = ConnectivityTest, ConnectivityModel
    result = cls(reference, null=null, **options).judge([model(x, str(key)) for key, x in models.items()])
    return result, {key: score.comparison for key, score in zip(models, result.values[:, 0])}


def warns(c):
    return any("too low" in note for note in c.notes)


def one_run(row, measure, sizes, number):
    """For each table and row of the page, whether its event happened in this run."""
    (n, m), rng = sizes, np.random.default_rng([number, *sizes, ROWS.index(row)])
    null = ELEPHANT[number % len(ELEPHANT)] if row == "elephant" else row
    if null == "trial_shuffle" and n < 3:
        return {}
    options = {"n_null": 40, "n_resamples": 999, "rng": number, "n_jobs": 1, "locate": None}
    options |= {"measure": measure, "baselines": None}
    reference = draw("true", null, n, rng)
    noises = list(NOISES)[: 1 if m < n or row == "elephant" else None]
    models = {
        (kind, noise): at_noise(noise, kind, null, sizes, rng)
        for kind in ("empty", "true")
        for noise in noises
    }
    _, c = judge(reference, models, null, **options)
    found = {}
    for noise in noises:
        true = c["true", noise]
        found["false", noise] = c["empty", noise].passed
        found["power", noise] = true.passed
        found["coverage", noise] = covers(true.match_interval if n > 1 else None, 1.0)
        found["warned", noise] = warns(true)
    if row == "shuffle":
        found |= other_tests(reference, sizes, noises, rng, options)
    return found


def other_tests(reference, sizes, noises, rng, options):
    models = {}
    for noise in noises:
        models["true", noise] = at_noise(noise, "true", "shuffle", sizes, rng)
        models["weaker", noise] = at_noise(noise, "weaker", "shuffle", sizes, rng)
        models["hubs", noise] = at_noise(noise, "empty", "strength", sizes, rng)
    noisy = noises[0]
    models["twin", noisy] = at_noise(noisy, "true", "shuffle", sizes, rng)
    models["empty", noisy] = at_noise(noisy, "empty", "shuffle", sizes, rng)
    result, c = judge(reference, models, "shuffle", **options | {"baselines": "strength"})
    pairs = {frozenset((x.model, x.other)): x for x in result.pairwise().itertuples()}

    def pair(first, second):
        return pairs.get(frozenset((str(first), str(second))))

    def p_of(thing):
        return below_alpha(thing and thing.p)

    true, weaker = c["true", noisy], c["weaker", noisy]
    animals = sv.compare(nested(sizes[0], rng), nested(sizes[1], rng), **options)
    places = {x: sv.locate(reference, models[x, noisy], n_resamples=999).p.min() for x in ("true", "weaker")}
    found = {
        ("false", "`p_null`"): below_alpha(c["empty", noisy].p_null),
        ("power", "`p_null`"): below_alpha(true.p_null),
        ("false", "`p_differs`"): below_alpha(true.p_differs),
        ("power", "`p_differs`"): below_alpha(weaker.p_differs),
        ("false", "`p_differs`, with subjects"): below_alpha(animals.p_differs),
        ("false", "`locate`"): below_alpha(places["true"]),
        ("power", "`locate`"): below_alpha(places["weaker"]),
        ("estimate", "coverage of `interval`"): (true.value, true.interval),
        ("estimate", "coverage of the match, with subjects"): (animals.match, animals.match_interval),
        ("warned", "coverage of the match, with subjects"): warns(animals),
    }
    for noise in noises:
        name = f"`pairwise`, noise: {noise}"
        found["false", name] = p_of(pair(("true", noise), ("twin", noisy)))
        found["power", name] = p_of(pair(("weaker", noise), ("twin", noisy)))
        found["warned", name] = warns(c["true", noise]) or warns(c["twin", noisy])
        name = f"baseline, noise: {noise}"
        found["false", name] = p_of(c["hubs", noise].baselines.get("strength"))
        found["power", name] = p_of(c["true", noise].baselines.get("strength"))
        name = f"coverage of the weaker match, noise: {noise}"
        found["estimate", name] = c["weaker", noise].match, c["weaker", noise].match_interval
        found["warned", name] = warns(c["weaker", noise])
    return found


def tally(runs):
    """The counts of each event. An estimate's true value is its mean over the runs."""
    counts = {}
    for kind, name in runs[0]:
        events = [run[kind, name] for run in runs]
        if kind == "estimate":
            known = [value for value, _ in events if value is not None]
            kind, events = "coverage", [covers(interval, np.mean(known or [0])) for _, interval in events]
        counts[kind, name] = count(events)
    return counts


def cell(counts, name, kinds):
    """Its text, and whether it is out of bounds without a warning."""
    warned, runs = counts.get(("warned", name), (0, 1))
    is_warned = warned > runs / 2 and (kinds == ["coverage"] or name not in NOISES)
    text = " / ".join(
        filter(None, (percent(*counts[kind, name]) for kind in kinds if (kind, name) in counts))
    )
    too_high = "false" in kinds and is_above(MOST_FALSE, *counts.get(("false", name), (0, 0)))
    if "coverage" in kinds and ("coverage", name) in counts:
        covered, runs = counts["coverage", name]
        too_high = is_above(MOST_MISSED, runs - covered, runs)
    return text + "\\*" * bool(is_warned and text), too_high and not is_warned


def add_arguments(parser):
    parser.add_argument("--nulls", nargs="+", default=ROWS, choices=ROWS, metavar="NULL")
    parser.add_argument("--measures", nargs="+", default=["sas", "pearson"])
    parser.add_argument("--sizes", nargs="+", default=["1", "2", "4", "8", "20", "8,1"])


def measure(arguments, pool):
    sizes = [tuple(map(int, (size.split(",") * 2)[:2])) for size in arguments.sizes]
    columns = [size.replace(",", " v ") for size in arguments.sizes]
    tables, faults = {"passes": [], "coverage": [], "others": []}, []
    for name in arguments.measures:
        for row in arguments.nulls:
            jobs = (partial(one_run, row, name, size) for size in sizes)
            by_size = [tally(list(pool.map(job, range(arguments.runs), chunksize=5))) for job in jobs]
            print(name, row, "is done", file=sys.stderr, flush=True)
            null = "Elephant's" if row == "elephant" else f"`{row}`"
            for what in dict.fromkeys(what for counts in by_size for _, what in counts):
                wanted = {"others": ["false", "power", "coverage"]}
                if what in NOISES:
                    wanted = {"passes": ["false", "power"], "coverage": ["coverage"]}
                for table, kinds in wanted.items():
                    texts, too_high = zip(*(cell(counts, what, kinds) for counts in by_size))
                    start = [name, null, what] if what in NOISES else [name, what]
                    tables[table].append([*start, *texts])
                    faults += [f"{table}: {start}, {x}" for x, high in zip(columns, too_high) if high]
    text = TEXT.format(
        runs=arguments.runs,
        error=100 * (0.05 * 0.95 / arguments.runs) ** 0.5,
        passes=markdown(["measure", "null", "the model's noise", *columns], tables["passes"]),
        coverage=markdown(["measure", "null", "the model's noise", *columns], tables["coverage"]),
        others=markdown(["measure", "statistic", *columns], tables["others"]),
    )
    return text, faults

"""`load_comparison`: from results files to a Comparison, with no instance and no plugin."""

import os
from collections import defaultdict
from collections.abc import Mapping

from mmasflow.base.arguments import PathLike, require
from mmasflow.base.errors import InputError
from mmasflow.experiment.comparison import Comparison
from mmasflow.experiment.fingerprint import fingerprint
from mmasflow.experiment.instances import optima_of
from mmasflow.experiment.results_file import Entry, ResultsReader, is_results_file
from mmasflow.experiment.tally import comparison_of
from mmasflow.report.tables import Row

Seeds = dict[int, Entry]  # the runs of one configuration on one instance
_NO_SETTINGS = ("instance", "configuration", "seed")


def load_comparison(
    *files: PathLike, optima: Mapping[str, float] | float | PathLike | None = None
) -> Comparison:
    """Open the runs that `compare` has saved, also of an experiment that is not finished.

    Parameters
    ----------
    *files : path
        Results files. Their runs are merged, and one that comes twice counts once.
    optima : dict, number or path, optional
        As for `compare`. By default those that the runs were made with.

    Returns
    -------
    Comparison
        It has no pictures of tours, as those need the instances.

    Raises
    ------
    InputError
        If a file is no results file, or none holds a run.
    """
    entries = []
    for file in files:
        require(os.path.exists(file), f"{os.fspath(file)}: there is no such file")
        require(is_results_file(file), f"{os.fspath(file)}: this is no results file of mmasflow")
        entries += [
            each._replace(record=each.record._replace(tour=[]))
            for each in ResultsReader(file).news()
        ]
    require(entries, "there is no finished run in these results files")
    try:
        return _merged(entries, optima)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError) as error:
        raise InputError(
            f"the results hold an impossible run ({type(error).__name__}: {error})"
        ) from None


def _merged(entries: list[Entry], optima: object) -> Comparison:
    blank = dict.fromkeys(name for entry in entries for name in entry.run)
    firsts = {
        key: {entry.run[key]: None for entry in sorted(entries, key=lambda each: each.place[axis])}
        for axis, key in enumerate(("instance", "configuration"))
    }
    entries = [entry._replace(run=blank | entry.run) for entry in entries]
    entries.sort(key=lambda entry: entry.record.measures.get("date") or "")
    labelled = defaultdict[tuple[str, str], list[Seeds]](list)
    for seeds in _by_design(entries):
        labelled[_latest(seeds)["instance"], _latest(seeds)["configuration"]].append(seeds)
    telling = _settings_that_tell_apart(labelled)
    groups: dict[tuple[str, str, str], Seeds] = {}
    notes = []
    for (instance, label), found in labelled.items():
        for seeds in found:
            more = (f"{name}={_latest(seeds)[name]}" for name in telling[label])
            key = instance, label, ", ".join([label, *more])
            if outdated := groups.get(key):
                notes.append(
                    f"On {instance}, {len(outdated)} earlier runs of {key[2]} are left out, as its "
                    "plugins or its data have changed since."
                )
            groups[key] = seeds
    order = [list(each) for each in firsts.values()]
    done = [
        (entry.run | {"instance": key[0], "configuration": key[2]}, entry.record)
        for key in sorted(
            groups, key=lambda key: (order[0].index(key[0]), order[1].index(key[1]), key[2])
        )
        for _, entry in sorted(groups[key].items())
    ]
    saved = {entry.run["instance"]: entry.optimum for entry in entries if entry.optimum}
    return comparison_of(done, saved | optima_of(optima, order[0]), notes)


def _latest(seeds: Seeds) -> Row:
    return next(reversed(seeds.values())).run


def _by_design(entries: list[Entry]) -> list[Seeds]:
    """The runs that differ by their seeds alone, whatever their labels; the latest come last."""
    designs = {entry.design for entry in entries} - {""}
    groups: dict[tuple[str, str], Seeds] = {}
    for entry in entries:
        seed = entry.run["seed"]
        fitting = (
            design
            for design in designs
            if entry.key in (fingerprint(design, seed, False), fingerprint(design, seed, True))
        )
        design = entry.design or next(fitting, repr(entry.run | {"seed": None}))
        key = entry.run["instance"], design
        seeds = groups[key] = groups.pop(key, {})
        if "error" not in entry.record.measures or seed not in seeds:
            seeds.pop(seed, None)
            seeds[seed] = entry
    return list(groups.values())


def _settings_that_tell_apart(labelled: dict[tuple[str, str], list[Seeds]]) -> dict[str, list[str]]:
    """Separate jobs may have given one label to different settings."""
    telling = defaultdict[str, list[str]](list)
    for (_, label), found in labelled.items():
        rows = list(map(_latest, found))
        for name in rows[0]:
            differs = any(row[name] != rows[0][name] for row in rows)
            if differs and name not in (*_NO_SETTINGS, *telling[label]):
                telling[label].append(name)
    return telling

"""One self-contained HTML page, with its figures also saved as PDF and PNG."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import jinja2
import markupsafe

from postproc.analysis.comparison import Comparison
from postproc.analysis.effect import Terms
from postproc.analysis.league import League
from postproc.dataset import Dataset, InputError
from postproc.output import (
    advice,
    case_tables,
    cautions,
    charts,
    cocopp_report,
    explorer,
    figures,
    headline,
    leagues,
    tables,
    verdicts,
)
from postproc.output.formats import to_html
from postproc.paths import real
from postproc.suites import noise_label

PAGE = "index.html"
_MARK = b'<meta name="generator" content="bbob-harness">'


def check_output(output: Path, sources: Sequence[Dataset]) -> None:
    for source in sources:
        if source.path is not None and real(output).is_relative_to(real(source.path)):
            raise InputError(f"--output {output} is inside the data folder {source.path}")
    if output.exists() and not output.is_dir():
        raise InputError(f"--output {output} is a file, not a folder")


@dataclass(frozen=True)
class ReportOptions:
    terms: Terms
    with_cocopp: bool = False
    # Spawned processes import the main script, which only our own command is sure to allow.
    in_parallel: bool = False


def write_report(
    data: Dataset, comparisons: Sequence[Comparison], output: Path, options: ReportOptions
) -> Path:
    others = [comparison.theirs for comparison in comparisons]
    page, targets, seed = output / PAGE, options.terms.targets, options.terms.seed
    check_output(output, [data, *others])
    if page.exists() and _MARK not in page.read_bytes():
        raise InputError(f"{page} exists and is not one of our reports; choose another --output")
    if options.with_cocopp:
        cocopp_report.write(
            [one for one in (data, *others) if one.path and one.runs], output / "cocopp"
        )
    drawn = charts.of_report(data, others, targets, seed)
    figures.save_all(drawn, output / "figures", options.in_parallel)
    solvers = charts.with_reference(data, others)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("postproc.output"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["html"] = lambda part: markupsafe.Markup(to_html(part))
    league = _league([data, *others], options.terms)
    about_data = cautions.of_data([data, *others])
    html = environment.get_template("report.html").render(
        data=data,
        verdicts=verdicts,
        leagues=leagues,
        comparisons=comparisons,
        answers=headline.answers(data, solvers, comparisons, targets),
        case_tables=case_tables,
        advice=advice,
        has_ert_cases=any(cell.target is not None for one in comparisons for cell in one.cells),
        warnings=list(dict.fromkeys([*about_data, *cautions.of_comparisons(comparisons)])),
        is_alarming=bool(about_data or cautions.unexpected(comparisons)),
        league=league,
        ranking=leagues.published_table(data, options.terms),
        settings=_settings(data),
        charts=drawn,
        tables=[
            t
            for form in tables.default_forms(data)
            for t in tables.build(data, form, targets, seed=seed)[1]
        ],
        legend=tables.ERT_LEGEND if data.suite.is_coco and data.has_targets else "",
        with_cocopp=options.with_cocopp,
        page_data=explorer.page_data(solvers, comparisons, targets, seed),
        plotly=(resources.files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
    )
    page.write_text(html, "utf-8", "replace")
    return page


def _league(solvers: Sequence[Dataset], terms: Terms) -> League | None:
    try:
        return League([one for one in solvers if one.runs and one.only_target is None], terms)
    except InputError:  # a lone solver, or nothing in common
        return None


def _settings(data: Dataset) -> dict[str, str]:
    def listed(values: Sequence[object]) -> str:
        return ", ".join(map(str, values))

    trials = [trial for runs in data.runs.values() for trial in runs.trials]
    shown = {
        "suite": data.suite_name,
        "functions": listed(data.functions()),
        "dimensions": listed(data.dimensions),
        "instances": listed(sorted({trial.instance or 0 for trial in trials})),
        "trials": f"{len(trials)}, with {sum(one.evaluations for one in trials):.3g} evaluations",
    }
    if data.manifest:
        shown["budget"] = f"{data.settings['budget']:g} × D evaluations"
        keys = ("solver", "engine", "seed", "target", "bounds")
        shown |= {key: str(data.settings[key]) for key in keys if data.settings[key] is not None}
        shown["outlier noise"] = noise_label(data.settings.get("noise"))
        shown["restarts"] = "yes" if data.settings.get("restart") else "the solver's own only"
        libraries = data.manifest.get("libraries", {})
        shown["libraries"] = listed([f"{k} {' then '.join(v)}" for k, v in libraries.items()])
        shown["parameters"] = listed([f"{k}={v}" for k, v in data.manifest["parameters"].items()])
        shown["versions"] = "; then ".join(
            listed([f"{k} {v}" for k, v in one.items()]) for one in data.manifest["versions"]
        )
    causes = Counter(trial.crash for trial in trials if trial.crash)
    shown["crashes"] = "; ".join(f"{count} × {cause}" for cause, count in causes.most_common(10))
    return {name: value for name, value in shown.items() if value}

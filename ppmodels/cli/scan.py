"""ppmodels scan."""

from ppmodels.analysis.bifurcations.points import SpecialPoint
from ppmodels.analysis.bifurcations.scan import sampled, scan_parameter
from ppmodels.cli import output
from ppmodels.cli.output import Result
from ppmodels.model.model import Model


def describe(model: Model, parameter: str, start: float, end: float) -> Result:
    scan = scan_parameter(model, parameter, start, end)

    def entry(point: SpecialPoint) -> Result:
        located = {
            "type": point.type,
            "parameter": point.parameter,
            "state": output.named(model, point.state),
        }
        if point.type != "hopf":
            return located
        form = {
            "lyapunov_coefficient": point.form.coefficient,
            "criticality": point.form.criticality,
        }
        return located | {"frequency": point.frequency} | form

    branches = [
        {"parameter": path[:, -1], "state": dict(zip(model.states, path.T)), "stability": stability}
        for path, stability in map(sampled, scan.branches)
    ]
    return output.heading(model) | {
        "vary": {"name": parameter, "from": start, "to": end},
        "bifurcations": [entry(point) for point in scan.points if point.type != "node-focus"],
        "node_focus": [entry(point) for point in scan.points if point.type == "node-focus"],
        "caveats": scan.caveats,
        "branches": branches,
    }


def show(result: Result) -> None:
    output.show_heading(result)
    name, start, end = result["vary"].values()
    count = len(result["branches"])
    print(
        f"{count} branch{'es' * (count != 1)} of equilibria for {name} from {start:g} to {end:g}.\n"
    )
    rows = [
        [
            point["type"],
            f"{point['parameter']:.9g}",
            output.state_text(point["state"]),
            "{criticality}, frequency {frequency:.7g}, l1 = {lyapunov_coefficient:.4g}".format(
                **point
            )
            if point["type"] == "hopf"
            else "",
        ]
        for point in result["bifurcations"]
    ]
    if rows:
        output.show_table(["type", name, "state", ""], rows)
    else:
        print("No bifurcation: none in this range.")
    for point in result["node_focus"]:
        print(
            f"A stable equilibrium changes between node and focus "
            f"at {name} = {point['parameter']:.9g}."
        )
    for caveat in result["caveats"]:
        print(f"Note: {caveat}.")

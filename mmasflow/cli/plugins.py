"""`mmasflow plugins`."""

import inspect
import json

import click


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def plugins(as_json: bool) -> None:
    """List the backends, searches, restart strategies, rules, constructions and exchanges."""
    from mmasflow.extension.choice import options_of
    from mmasflow.extension.kinds import HOOKS, YIELDED
    from mmasflow.extension.registry import registry
    from mmasflow.report.progress import logging_to_stderr

    with logging_to_stderr(quiet=False):
        offers = {kind: registry().offers(kind) for kind in HOOKS}
    if as_json:
        names = {kind: [offer.name for offer in found] for kind, found in offers.items()}
        click.echo(json.dumps(names | {"failed": registry().failures}))
        return
    for kind, found in offers.items():
        click.echo(f"{kind}:")
        for name, factory, provider in found:
            summary = (inspect.getdoc(factory) or "").partition("\n")[0]
            claims = sum(offer.name == name for offer in found) - ((kind, name) in YIELDED)
            clash = " NAME CLASH" if claims > 1 else ""
            click.echo(f"  {name:<11} {summary} [{provider}]{clash}")
            known = options_of(kind, factory).items()
            if listed := [
                key if p.default is p.empty else f"{key}={p.default}" for key, p in known
            ]:
                click.echo(f"  {'':<11} options: {', '.join(listed)}")

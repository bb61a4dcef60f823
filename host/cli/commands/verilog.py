from pathlib import Path
from typing import Annotated

import typer

from .. import output


def command(
    core: Annotated[str | None, typer.Argument(help="Leave it out to list the cores.")] = None,
    parameters: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME=VALUE...", help="Each value is JSON, or @FILE of JSON."),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="A new file; by default it is printed.")] = None,
    module: Annotated[str, typer.Option(help="The Verilog module's name.")] = "",
    as_json: output.Json = False,
) -> None:
    """Export a core as Verilog, for a design of your own."""
    from ....gateware import catalogue
    from ....gateware.export import ports, to_verilog
    from ...files.new_files import new_files

    if core is None:
        cores = {name: catalogue.parameters(kind) for name, kind in catalogue.cores().items()}
        if as_json:
            output.print_json({"cores": cores})
        else:
            output.print_table(("core", "parameters"), ((n, " ".join(p)) for n, p in cores.items()))
        return
    name, component = catalogue.build(core, parameters or [])
    module = module or f"myogate_{name}"
    text = to_verilog(component, module)
    with new_files() as files:
        if out:
            files.write(out, text.encode())
    if as_json:
        listed = [port._asdict() for port in ports(component)]
        output.print_json(
            {"module": module, "ports": listed, "file": out, "verilog": None if out else text}
        )
    else:
        print(f"Wrote {module} to {out}" if out else text)

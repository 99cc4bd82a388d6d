"""Each module here is the command of its name, and holds it as `COMMAND`.

Their flags come from the engine, which is slow to load, so a module is imported only when its command is wanted.
"""

import pkgutil
from importlib import import_module
from typing import Any

from typer.core import TyperGroup

_NAMES = {module.name.replace("_", "-"): module.name for module in pkgutil.iter_modules(__path__)}


class WithFileCommands(TyperGroup):
    """A group of commands that also has the file commands."""

    def list_commands(self, ctx: Any) -> list[str]:
        return [*_NAMES, *super().list_commands(ctx)]

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name in _NAMES:
            return import_module(f"{__name__}.{_NAMES[cmd_name]}").COMMAND.as_click(cmd_name)
        return super().get_command(ctx, cmd_name)

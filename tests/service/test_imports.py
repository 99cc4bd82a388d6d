"""The import rules that `lint-imports` cannot express. The others are in pyproject.toml."""

import ast
from pathlib import Path

import pytest

import shadowprice

ROOT = Path(__file__).parents[2]


def hidden_names(source):
    """What the source takes from the engine that a library user may not, and private attributes of other objects."""
    public = set(shadowprice.__all__)
    named_tuple_methods = {"_asdict", "_fields", "_make", "_replace"}
    tree = ast.parse(source)
    own = {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                if alias.name.startswith("shadowprice.") or (alias.name == "shadowprice" and alias.asname):
                    yield alias.name
        elif isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] == "shadowprice":
            hidden = [alias.name for alias in node.names if node.module != "shadowprice" or alias.name not in public]
            yield from (f"{node.module}.{name}" for name in hidden)
        elif isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value)
            is_private = node.attr.startswith("_") and not node.attr.endswith("__")
            if owner == "shadowprice" and node.attr not in public:
                yield f"shadowprice.{node.attr}"
            elif is_private and owner not in ("self", "cls", "os") and node.attr not in named_tuple_methods | own:
                yield f"{owner}.{node.attr}"


def test_the_service_takes_only_public_names_from_the_engine():
    found = {
        path.relative_to(ROOT).as_posix(): names
        for path in sorted((ROOT / "service").rglob("*.py"))
        if (names := list(hidden_names(path.read_text(encoding="utf-8"))))
    }
    assert not found, "\n".join(f"{path}: {', '.join(names)}" for path, names in found.items())


@pytest.mark.parametrize(
    "source",
    [
        "import shadowprice.core",
        "from shadowprice import core",
        "from shadowprice.demand import Linear",
        "shadowprice.static.solve()",
        "curve._knots()",
    ],
)
def test_the_check_sees_each_way_in(source):
    assert list(hidden_names(source))


def test_the_engine_does_not_read_the_environment():
    reads = {"environ", "getenv"}
    for path in (ROOT / "engine").rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        assert not [node for node in nodes if getattr(node, "attr", getattr(node, "name", None)) in reads], path

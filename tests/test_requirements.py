import ast
import re
import sys
from importlib.metadata import packages_distributions

from tests.building import ROOT


def test_the_requirements_are_exactly_what_the_source_imports():
    imported = set()
    for path in (ROOT / "app.py", *ROOT.glob("pages/*.py"), *ROOT.glob("pwvcore/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    imported -= {*sys.stdlib_module_names, "pwvcore", "distributed"}  # the last is an extra
    owners = packages_distributions()
    needed = {owners[module][0].lower().replace("_", "-") for module in imported}
    declared = re.findall(r"(?m)^([\w-]+)>=", (ROOT / "requirements.txt").read_text().lower())
    assert needed == set(declared)

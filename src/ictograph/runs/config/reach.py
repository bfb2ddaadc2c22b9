"""The part of the user's files that some classes and functions can reach. Comments and layout do not count."""

import ast
import hashlib
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ictograph.runs.config.libraries import is_own, is_recorded, spec_of
from ictograph.runs.config.mentions import Dotted, absolute, globals_in, imports_in

# With these, code finds definitions that it does not name.
_LOOKUPS = {"globals", "eval", "exec"}
_REGISTRIES = {"__subclasses__", "__init_subclass__", "metaclass", "sys.modules"}
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


class Reach:
    """Collects the top-level statements that names depend on, across the user's own modules."""

    def __init__(self) -> None:
        self._files: dict[str, _File] = {}
        self._asked: set[tuple[str, Dotted]] = set()
        self._pending: list[tuple[str, Dotted]] = []

    def add(self, module: str, name: Dotted = ()) -> None:
        """Follow a name in a module, or all of the module."""
        self._pending.append((module, name))

    def facts(self) -> list[str]:
        """For each module of which anything was reached, that code in its order."""
        while self._pending:
            if (asked := self._pending.pop()) not in self._asked:
                self._asked.add(asked)
                self._follow(*asked)
        return sorted(f"{name}\n{text}" for name, file in self._files.items() if (text := file.text()))

    def _follow(self, module: str, name: Dotted) -> None:
        if not (file := self._enter(module)):
            return
        if not name:
            for statement in file.statements:
                self._take(file, statement, ())
            return
        for statement in file.bindings.get(name[0], ()):
            self._take(file, statement, name[1:])
        for starred in file.starred:
            self.add(starred, name)
        if file.is_package and is_own(f"{module}.{name[0]}"):
            self.add(f"{module}.{name[0]}", name[1:])
        if name[0] in _LOOKUPS or name[0] == "__dict__":
            self.add(module)

    def _enter(self, module: str) -> "_File | None":
        """Importing a module runs its statements with side effects, and those of its package and of its imports."""
        if module in self._files or not is_own(module):
            return self._files.get(module)
        file = self._files[module] = _File(module)
        for other in (module.rpartition(".")[0], *file.imported):
            self._enter(other)
        for statement in file.statements:
            if file.has_effects(statement):
                self._take(file, statement, ())
        return file

    def _take(self, file: "_File", statement: ast.stmt, attributes: Dotted) -> None:
        is_new = statement not in file.reached
        file.reached.add(statement)
        if isinstance(statement, ast.Import):
            (alias,) = statement.names
            self.add(alias.name if alias.asname or not attributes else alias.name.partition(".")[0], attributes)
        elif isinstance(statement, ast.ImportFrom):
            (alias,) = statement.names
            if alias.name != "*":
                self.add(file.source_of(statement), (alias.name, *attributes))
            elif is_own(file.source_of(statement)):
                self.add(file.source_of(statement))
        elif is_new:
            code = compile(ast.Module([statement], []), file.module, "exec", dont_inherit=True)
            self._pending += [(file.module, name) for name in globals_in(code)]
            self._pending += imports_in(code, file.package)
            if _uses_a_registry(statement):
                self.add(file.module)


class _File:
    """One module as it is on disk. Each name that an import brings has a statement of its own."""

    def __init__(self, module: str) -> None:
        spec = spec_of(module)
        self.module = module
        self.is_package = bool(spec and spec.submodule_search_locations is not None)
        self.package = module if self.is_package else module.rpartition(".")[0]
        self.reached: set[ast.stmt] = set()
        self.statements: list[ast.stmt] = []
        self._unparsed = ""
        content = Path(spec.origin).read_bytes() if spec and spec.has_location and spec.origin else b""
        try:
            self.statements = list(_statements(ast.parse(content).body))
        except (SyntaxError, ValueError):  # a compiled extension, or an edit that is half done
            self._unparsed = hashlib.sha256(content).hexdigest()

        self.bindings: dict[str, list[ast.stmt]] = defaultdict(list)
        self.imported: list[str] = []
        self.starred: list[str] = []
        for statement in self.statements:
            for name in _bound_by(statement):
                self.bindings[name].append(statement)
            if isinstance(statement, ast.Import):
                self.imported.append(statement.names[0].name)
            elif isinstance(statement, ast.ImportFrom):
                source, name = self.source_of(statement), statement.names[0].name
                self.imported += [source, f"{source}.{name}"] if is_own(source) else []
                self.starred += [source] if name == "*" else []

    def source_of(self, statement: ast.ImportFrom) -> str:
        return absolute(statement.module, statement.level, self.package)

    def text(self) -> str:
        """What was reached."""
        reached = [statement for statement in self.statements if statement in self.reached]
        imports = [statement for statement in reached if isinstance(statement, ast.Import | ast.ImportFrom)]
        rest = [ast.unparse(statement) for statement in reached if statement not in imports]
        lines = [*sorted(set(map(_import_line, imports))), *rest, *self._set_from_outside(reached)]
        return "\n".join(lines) + self._unparsed

    def has_effects(self, statement: ast.stmt) -> bool:
        """Whether a statement may do more than give a name its value."""
        if isinstance(statement, ast.ImportFrom) and statement.names[0].name == "*":
            return not is_own(self.source_of(statement))  # it may replace any name
        if isinstance(statement, ast.Import | ast.ImportFrom):
            return False
        if isinstance(statement, _DEFINITIONS):
            is_fallback = statement.name == "__getattr__"
            return is_fallback or not all(map(self._is_harmless, _called_in_defining(statement)))
        is_calling = any(isinstance(node, ast.Call | ast.NamedExpr) for node in ast.walk(statement))
        return is_calling or not _bound_by(statement)

    def _is_harmless(self, called: ast.expr) -> bool:
        """``@dataclass`` and ``nn.ReLU()`` are. A decorator of the user's may put a class into a registry."""
        while isinstance(called, ast.Attribute | ast.Call):
            called = called.value if isinstance(called, ast.Attribute) else called.func
        return isinstance(called, ast.Name) and all(map(self._is_from_a_library, self.bindings.get(called.id, ())))

    def _is_from_a_library(self, statement: ast.stmt) -> bool:
        if isinstance(statement, ast.ImportFrom):
            return is_recorded(self.source_of(statement))
        return isinstance(statement, ast.Import) and is_recorded(statement.names[0].name)

    def _set_from_outside(self, reached: list[ast.stmt]) -> Iterator[str]:
        """The constants that are not what the file says, as after ``mine.GAMMA = 3`` in a notebook."""
        live = getattr(sys.modules.get(self.module), "__dict__", {})
        nodes = (node for statement in self.statements for node in ast.walk(statement))
        stores = Counter(node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store))
        for name, written in _literals(reached):
            value = live.get(name, written)
            if stores[name] == 1 and _is_constant(value) and value != written:
                yield f"{name} is {value!r}"


def _statements(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    """Those that run on import."""
    for statement in body:
        if isinstance(statement, ast.Import):
            yield from (ast.Import([alias]) for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            yield from (ast.ImportFrom(statement.module, [alias], statement.level) for alias in statement.names)
        elif isinstance(statement, ast.If) and ast.unparse(statement.test) == "__name__ == '__main__'":
            yield from _statements(statement.orelse)
        elif not (isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)):
            yield statement


def _bound_by(statement: ast.stmt) -> set[str]:
    """The names that a statement defines, if that is all it assigns to."""
    if isinstance(statement, _DEFINITIONS):
        return {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return {alias.asname or alias.name.partition(".")[0] for alias in statement.names}
    if not isinstance(statement, ast.Assign | ast.AnnAssign):
        return set()
    targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
    parts = [node for target in targets for node in ast.walk(target)]
    if any(isinstance(node, ast.Attribute | ast.Subscript) for node in parts):
        return set()
    return {node.id for node in parts if isinstance(node, ast.Name)}


def _called_in_defining(node: ast.AST) -> Iterator[ast.expr]:
    """The decorators, and what is called in default values and in a class's body."""
    if isinstance(node, _DEFINITIONS):
        yield from node.decorator_list
    if isinstance(node, ast.Call):
        yield node.func
    is_function = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda)
    for child in [vars(node)["args"]] if is_function else ast.iter_child_nodes(node):
        yield from _called_in_defining(child)


def _import_line(statement: ast.Import | ast.ImportFrom) -> str:
    """``import torch.fft`` gives the name ``torch`` no other meaning than ``import torch`` does."""
    if isinstance(statement, ast.Import) and not statement.names[0].asname:
        return f"import {statement.names[0].name.partition('.')[0]}"
    return ast.unparse(statement)


def _literals(statements: list[ast.stmt]) -> Iterator[tuple[str, object]]:
    """The name and value of each statement such as ``WIDTH = 3``."""
    for statement in statements:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                with suppress(TypeError, ValueError):
                    yield name, ast.literal_eval(value)


def _uses_a_registry(statement: ast.stmt) -> bool:
    text = ast.unparse(statement)
    return any(word in text for word in _REGISTRIES)


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, str | int | float | None)

"""Joins a module and every module that it cimports into one source, for the build.

Cython calls another module's functions through pointers, which a C compiler cannot inline, and the engine is many
small functions in many small modules. Each module's functions and constants get its name as a prefix. Classes keep
theirs. So no two modules, and no two classes, may share a name. Constants become C literals, which the compiler
can fold.
"""

import ast
import re
from contextlib import suppress
from pathlib import Path

_CIMPORT = re.compile(r"^from (\S+) cimport (\([^)]*\)|.*)\n", re.MULTILINE)
_CONSTANTS = re.compile(r"^cdef i64 ([A-Z_][A-Z_\d, ]*)\n", re.MULTILINE)
_FREELIST = re.compile(r"^@cython\.freelist\((\d+)\)\n(?:@.*\n)*cdef class (\w+)", re.MULTILINE)
_KEPT_APART = {"strikebook.messages.codes", "strikebook.wire.machine"}  # their `.pxd` only declares what C defines


def bundle(root: str) -> tuple[str, str]:
    """The text of the `.py` and of the `.pxd`."""
    names = _in_import_order(root, [], set())
    modules = {name: _Module(name, name == root, set(names)) for name in names}
    classes = [name for module in modules.values() for name in module.classes]
    if twice := {name for name in classes if classes.count(name) > 1}:
        raise ValueError(f"two modules under {root} define the class {min(twice)}")
    stems = [name.rpartition(".")[2] for name in names]
    if twice := {stem for stem in stems if stems.count(stem) > 1}:
        raise ValueError(f"two modules under {root} are called {min(twice)}")
    source = "\n".join(module.source(modules) for module in modules.values())
    declarations = "\n".join(module.declarations() for module in modules.values())
    return (
        f"from __future__ import annotations\nimport cython\n{source}\n",
        declarations,
    )


def _path(module: str, suffix: str) -> Path:
    return Path(*module.split(".")).with_suffix(suffix)


def _split(names: str) -> list[str]:
    return re.findall(r"\w+(?: as \w+)?", names)


def _in_import_order(module: str, done: list[str], seen: set[str]) -> list[str]:
    if module not in seen and module not in _KEPT_APART and _path(module, ".pxd").exists():
        seen.add(module)
        for source, names in _CIMPORT.findall(_path(module, ".pxd").read_text()):
            for name in (source, *(f"{source}.{each.split()[0]}" for each in _split(names))):
                _in_import_order(name, done, seen)
        done.append(module)
    return done


class _Module(ast.NodeTransformer):
    def __init__(self, name: str, is_root: bool, bundled: set[str]) -> None:
        self._name = name
        self._bundled = bundled
        self._text = _path(name, ".py").read_text()
        self._tree = ast.parse(self._text)
        self.classes = [node.name for node in self._tree.body if isinstance(node, ast.ClassDef)]
        own = {node.name for node in self._tree.body if isinstance(node, ast.FunctionDef)}
        for node in self._tree.body:
            if isinstance(node, ast.Assign | ast.AnnAssign):
                own.update(*map(_assigned, node.targets if isinstance(node, ast.Assign) else [node.target]))
        self.own = {each: each if is_root else f"{name.rpartition('.')[2]}__{each}" for each in own}
        self._declared = _path(name, ".pxd").read_text()
        self._constants = _constants_in(self._tree, self._declared)
        self._names = dict(self.own)
        self._aliases: dict[str, _Module] = {}
        self._modules: dict[str, _Module] = {}
        self._locals: set[str] = set()

    def declarations(self) -> str:
        text = _CONSTANTS.sub(self._declare_constants, self._declared)
        for line in list(_CIMPORT.finditer(text)):
            names = [each.split() for each in _split(line[2])]
            modules = [name for name in names if f"{line[1]}.{name[0]}" in self._bundled]
            kept = [" ".join(name) for name in names if name not in modules and line[1] not in self._bundled]
            text = text.replace(line[0], f"from {line[1]} cimport {', '.join(kept)}\n" if kept else "")
            for name in modules:
                text = re.sub(rf"\b{name[-1]}\.(?=[A-Z])", "", text)

        def rename(declaration: re.Match[str]) -> str:
            return re.sub(r"\w+", lambda word: self.own.get(word[0], word[0]), declaration[0])

        return re.sub(r"^cp?def (?!class )[^(\n]*", rename, text, flags=re.MULTILINE)

    def _declare_constants(self, line: re.Match[str]) -> str:
        return "".join(
            f'cdef extern from *:\n    const long long {self.own[name]} "({self._constants[name]}LL)"\n'
            if name in self._constants
            else f"cdef i64 {name}\n"
            for name in _split(line[1])
        )

    def source(self, modules: dict[str, "_Module"]) -> str:
        self._modules = modules
        kept = [node for node in self._tree.body if not _is_for_type_checkers(node)]
        body = [self.visit(node) for node in kept if _constant_named(node) not in self._constants]
        freelists = {name: size for size, name in _FREELIST.findall(self._declared)}  # which a `.pxd` cannot give
        header = re.match(r"# cython: (.*)", self._text)
        directives = re.findall(r"(\w+)=(\w+)", header[1]) if header else []
        for node in body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                node.name = self.own.get(node.name, node.name)
                wanted = [f"{key}({value})" for key, value in directives]
                wanted += [f"freelist({freelists[node.name]})", "cclass"] if node.name in freelists else []
                node.decorator_list += [ast.parse(f"cython.{each}", mode="eval").body for each in wanted]
        return "\n".join(ast.unparse(node) for node in body if node is not None)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        kept = []
        for alias in node.names:
            if node.module in self._modules:
                self._names[alias.asname or alias.name] = self._modules[node.module].own.get(alias.name, alias.name)
            elif (module := self._modules.get(f"{node.module}.{alias.name}")) is not None:
                self._aliases[alias.asname or alias.name] = module
            elif node.module != "__future__":
                kept.append(alias)
        return ast.ImportFrom(node.module, kept, 0) if kept else None

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        outer = self._locals
        self._locals = outer | _assigned(node) | {each.arg for each in ast.walk(node) if isinstance(each, ast.arg)}
        self.generic_visit(node)
        self._locals = outer
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if ast.unparse(node.func) == "machine.prefetch":  # counting a reference to it would wait for its memory
            return ast.parse(
                f"machine.prefetch(cython.cast(cython.p_void, {ast.unparse(node.args[0])}))", mode="eval"
            ).body
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in self._aliases.keys() - self._locals:
            return ast.Name(self._aliases[node.value.id].own.get(node.attr, node.attr), node.ctx)
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return node if node.id in self._locals else ast.Name(self._names.get(node.id, node.id), node.ctx)


def _constant_named(node: ast.stmt) -> str | None:
    return node.targets[0].id if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name) else None


def _constants_in(tree: ast.Module, declarations: str) -> dict[str, int]:
    """Those that are declared as words, and are written with numbers alone."""
    declared = {name for line in _CONSTANTS.findall(declarations) for name in _split(line)}
    found: dict[str, int] = {}
    for node in tree.body:
        if (name := _constant_named(node)) in declared and isinstance(node, ast.Assign) and name is not None:
            with suppress(NameError):
                found[name] = int(eval(ast.unparse(node.value), {}, found))
    return found


def _assigned(node: ast.AST) -> set[str]:
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)}


def _is_for_type_checkers(node: ast.stmt) -> bool:
    return isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"

"""Writes a program that uses every public item of some crates in each way that a user could.

It calls each function, reads each field, builds and matches each struct and enum, implements each
trait, and needs each trait implementation. It is only ever type-checked.
"""

from collections.abc import Iterator
from dataclasses import replace

from api_syntax import Definition, Json, Syntax, Unnameable, angled, tagged

PRELUDE = """#![allow(warnings)]
use std::marker::PhantomData;
// Unlike a binding, this allows no coercion.
fn type_of<T: ?Sized>(_: &T) -> PhantomData<T> { PhantomData }
"""
# The compiler implements these, and stable Rust cannot name them.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}
NO_GENERICS: Json = {"params": [], "where_predicates": []}


def exports(crate: Json, module: Json, prefix: str) -> Iterator[tuple[str, Json | None]]:
    """Each public path under a module, with its item unless another crate defines that."""
    for item in (crate["index"][str(id)] for id in module["inner"]["module"]["items"]):
        name = item["name"]
        if use := item["inner"].get("use"):
            name = use["name"]
            item = crate["index"].get(str(use["id"]))
            if use["is_glob"]:
                yield from exports(crate, item, prefix)
                continue
        yield f"{prefix}::{name}", item
        if item and "module" in item["inner"]:
            yield from exports(crate, item, f"{prefix}::{name}")


def program(crates: dict[str, Json]) -> tuple[list[str], set[str]]:
    """From rustdoc's JSON of each crate: a line for each use, and the other crates that they name."""
    exported = {
        name: list(exports(crate, crate["index"][str(crate["root"])], name))
        for name, crate in crates.items()
    }
    public: dict[Definition, str] = {
        tuple(crates[name]["paths"][str(item["id"])]["path"]): path
        for name, items in exported.items()
        for path, item in items
        if item
    }
    lines = []
    foreign: set[str] = set()
    for name, crate in crates.items():
        syntax = Syntax(crate["paths"], public, frozenset(crates), foreign)
        for path, item in exported[name]:
            uses = [
                f"use {path} as _;",
                *(Uses(crate["index"], syntax).of(path, item) if item else []),
            ]
            lines += [f"const _: () = {{ {use} }};" for use in uses]
    return lines, foreign


def is_exhaustive(item: Json) -> bool:
    return "non_exhaustive" not in item["attrs"]


class Uses:
    def __init__(self, index: Json, syntax: Syntax) -> None:
        self.index = index
        self.syntax = syntax

    def items(self, ids: list[int | None]) -> list[Json]:
        return [self.index[str(id)] for id in ids if str(id) in self.index]

    def of(self, path: str, item: Json) -> Iterator[str]:
        kind, inner = tagged(item["inner"])
        generics = inner.get("generics", NO_GENERICS)
        applied = path + angled([parameter["name"] for parameter in generics["params"]])
        match kind:
            case "function":
                yield self.call(self.syntax, path, inner)
            case "constant" | "static":
                yield self.has_type(self.syntax, path, inner["type"], NO_GENERICS)
            case "type_alias":
                target = self.syntax.type(inner["type"])
                yield self.function(
                    generics, f"(it: PhantomData<{applied}>) -> PhantomData<{target}>", "it"
                )
            case "struct":
                yield from self.fields(path, applied, generics, item)
            case "enum":
                yield from self.variants(path, applied, item)
            case "trait":
                yield from self.trait(applied, inner)
        for block in self.items(inner.get("impls", []) + inner.get("implementations", [])):
            yield from self.implementation(block["inner"]["impl"])

    def function(self, generics: Json, signature: str, body: str) -> str:
        parameters, where = self.syntax.generics(generics)
        return f"fn f{parameters}{signature}{where} {{ {body} }}"

    def has_type(self, syntax: Syntax, value: str, type: Json, generics: Json) -> str:
        return self.function(
            generics, "()", f"let _: PhantomData<{syntax.type(type)}> = type_of(&{value});"
        )

    def call(
        self,
        syntax: Syntax,
        path: str,
        function: Json,
        outer: Json = NO_GENERICS,
        extra: tuple[str, ...] = (),
    ) -> str:
        """A function with the released signature, which passes its arguments on."""
        inputs = function["sig"]["inputs"]
        arguments = [f"a{place}: {syntax.type(type)}" for place, (_, type) in enumerate(inputs)]
        returning = syntax
        # Outside a method, nothing ties an elided lifetime to `self`.
        if inputs and inputs[0][0] == "self" and arguments[0].startswith("a0: &'_"):
            arguments[0] = arguments[0].replace("'_", "'this", 1)
            returning = replace(syntax, elided="'this")
            extra = (*extra, "'this")
        output = function["sig"]["output"]
        arrow = f" -> {returning.type(output)}" if output else ""
        parameters, where = syntax.generics(outer, function["generics"], extra=extra)
        explicit = [
            parameter["name"]
            for parameter in function["generics"]["params"]
            if not parameter["name"].startswith(("'", "impl "))
        ]
        header = (
            "const " * function["header"]["is_const"] + "unsafe " * function["header"]["is_unsafe"]
        )
        passed = ", ".join(f"a{place}" for place in range(len(inputs)))
        body = f"{path}::<{', '.join(explicit)}>({passed})"
        return f"{header}fn f{parameters}({', '.join(arguments)}){arrow}{where} {{ {body} }}"

    def fields(self, path: str, applied: str, generics: Json, item: Json) -> Iterator[str]:
        """Of a struct or a variant: reads each public field, and builds one if a user can."""
        kind, shape = tagged(tagged(item["inner"])[1]["kind"])
        ids = [] if shape is None else shape if kind == "tuple" else shape["fields"]
        fields = self.items(ids)
        types = [
            replace(self.syntax, self_type=applied).type(field["inner"]["struct_field"])
            for field in fields
        ]
        for field, type in zip(fields, types):
            body = f"if let {path} {{ {field['name']}: value, .. }} = it {{ let _: PhantomData<{type}> = type_of(value); }}"
            yield self.function(generics, f"(it: &{applied})", body)
        has_private = len(fields) < len(ids) or (
            kind != "tuple" and shape and shape["has_stripped_fields"]
        )
        if is_exhaustive(item) and not has_private:
            named = ", ".join(f"{field['name']}: todo!()" for field in fields)
            unnamed = ", ".join("todo!()" for _ in fields)
            rest = "" if shape is None else f"({unnamed})" if kind == "tuple" else f" {{ {named} }}"
            yield self.function(generics, f"() -> {applied}", path + rest)

    def variants(self, path: str, applied: str, item: Json) -> Iterator[str]:
        enum = item["inner"]["enum"]
        variants = self.items(enum["variants"])
        arms = [f"{path}::{variant['name']} {{ .. }} => ()" for variant in variants]
        if not is_exhaustive(item) or enum["has_stripped_variants"]:
            arms.append("_ => ()")
        yield self.function(
            enum["generics"], f"(it: {applied})", f"match it {{ {', '.join(arms)} }}"
        )
        can_be_cast = all(
            v["inner"]["variant"]["kind"] == "plain" and is_exhaustive(v) for v in variants
        )
        number = -1
        for variant in variants:
            name = f"{path}::{variant['name']}"
            yield from self.fields(name, applied, enum["generics"], variant)
            given = variant["inner"]["variant"]["discriminant"]
            number = int(given["value"]) if given else number + 1
            if can_be_cast:
                yield f"assert!({name} as i128 == {number});"

    def implementation(self, block: Json) -> Iterator[str]:
        trait = block["trait"]
        if (
            block["blanket_impl"]
            or block["is_negative"]
            or (trait and trait["path"].split("::")[-1] in UNSTABLE_TRAITS)
        ):
            return
        owner = self.syntax.type(block["for"])
        syntax = replace(self.syntax, self_type=owner)
        members = [
            (member["name"], *tagged(member["inner"])) for member in self.items(block["items"])
        ]
        if trait is None:
            for name, kind, inner in members:
                path = f"<{owner}>::{name}"
                if kind == "function":
                    yield self.call(syntax, path, inner, block["generics"])
                else:
                    yield self.has_type(syntax, path, inner["type"], block["generics"])
            return
        try:
            types = tuple(
                f"{name} = {syntax.type(inner['type'])}"
                for name, kind, inner in members
                if kind == "assoc_type"
            )
            signature = f"(it: &'it {owner}) -> &'it (impl {syntax.path(trait, types)} + ?Sized)"
            parameters, where = syntax.generics(block["generics"], extra=("'it",))
            yield f"fn f{parameters}{signature}{where} {{ it }}"
        except Unnameable:
            pass

    def trait(self, trait: str, inner: Json) -> Iterator[str]:
        members = self.items(inner["items"])
        methods = [member for member in members if "function" in member["inner"]]
        types = [member for member in members if "assoc_type" in member["inner"]]
        implementor = (f"S: {trait}",)
        syntax = replace(self.syntax, self_type="S")
        parameters, where = syntax.generics(inner["generics"], extra=implementor)
        for method in methods:
            path = f"<S as {trait}>::{method['name']}"
            yield self.call(
                syntax, path, method["inner"]["function"], inner["generics"], implementor
            )
        if inner["is_dyn_compatible"] and not types:
            yield self.function(inner["generics"], f"(_: &dyn {trait})", "")
        try:
            supertraits = syntax.bounds(inner["bounds"])
            bounds = [syntax.bounds(type["inner"]["assoc_type"]["bounds"]) for type in types]
        except Unnameable:
            # It is sealed, so no user implements it.
            return
        if supertraits:
            yield f"fn f{parameters}(it: S) -> impl {supertraits}{where} {{ it }}"
        # `Mine` has the released supertraits and no more, and its types have only the released bounds.
        names = [type["name"] for type in types]
        own = tuple(f"{name}: {bound}" for name, bound in zip(names, bounds))
        parameters, where = syntax.generics(inner["generics"], extra=(f"S: {supertraits}", *own))
        mine = f"Mine<{', '.join(['S', *names])}>"
        derives = [name for name in ("Debug", "Clone", "Default") if name in supertraits]
        struct = f"#[derive({', '.join(derives)})] struct {mine}({', '.join(['S', *names])});"
        required = [method for method in methods if not method["inner"]["function"]["has_body"]]
        for written in (required, methods):
            body = [f"type {name} = {name};" for name in names] + [
                self.method(method) for method in written
            ]
            yield f"{struct} impl{parameters} {trait} for {mine}{where} {{ {' '.join(body)} }}"

    def method(self, method: Json) -> str:
        function = method["inner"]["function"]
        parameters, where = self.syntax.generics(function["generics"])
        arguments = ", ".join(
            f"{'self' if name == 'self' else '_'}: {self.syntax.type(type)}"
            for name, type in function["sig"]["inputs"]
        )
        output = function["sig"]["output"]
        arrow = f" -> {self.syntax.type(output)}" if output else ""
        # A body must have some type that fits an `impl Trait`, and these are all iterators so far.
        body = "std::iter::empty()" if "(impl " in arrow else "todo!()"
        return f"fn {method['name']}{parameters}({arguments}){arrow}{where} {{ {body} }}"
